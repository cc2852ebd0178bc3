import "@rainbow-me/rainbowkit/styles.css";
import "./app.css";
import { ConnectButton } from "@rainbow-me/rainbowkit";
import Link from "next/link";
import type { PropsWithChildren } from "react";
import { Declined } from "./declined";
import { Providers } from "./providers";
import { SignOut } from "./sign-out";

export const metadata = { title: "Wallet sign-in" };

export default function Layout({ children }: PropsWithChildren) {
  return (
    <html lang="en">
      <body>
        <Providers>
          <header>
            <h1>Wallet sign-in</h1>
            <ConnectButton showBalance={false} />
          </header>
          <nav>
            <Link href="/">Home</Link>
            {/* A prefetch would keep the redirect that a visitor got before signing in. */}
            <Link href="/members" prefetch={false}>
              Members (sign in first)
            </Link>
          </nav>
          <main>
            {children}
            <SignOut />
            <Declined />
          </main>
        </Providers>
      </body>
    </html>
  );
}

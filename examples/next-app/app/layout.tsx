import "@rainbow-me/rainbowkit/styles.css";
import { ConnectButton } from "@rainbow-me/rainbowkit";
import type { PropsWithChildren } from "react";
import { Providers } from "./providers";
import { SignOut } from "./sign-out";

export const metadata = { title: "Wallet sign-in" };

export default function Layout({ children }: PropsWithChildren) {
  return (
    <html lang="en">
      <body style={{ fontFamily: "system-ui", margin: "3rem auto", maxWidth: "40rem" }}>
        <Providers>
          <ConnectButton showBalance={false} />
          <main>{children}</main>
          <SignOut />
        </Providers>
      </body>
    </html>
  );
}

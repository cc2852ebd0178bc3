"use client";

import { RainbowKitProvider } from "@rainbow-me/rainbowkit";
import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import type { PropsWithChildren } from "react";
import { createConfig, http, WagmiProvider } from "wagmi";
import { mainnet } from "wagmi/chains";
import { SignIn } from "./sign-in";

// With no connectors named, wagmi lists the installed wallets, and needs no WalletConnect project.
const config = createConfig({ chains: [mainnet], transports: { [mainnet.id]: http() }, ssr: true });
const queryClient = new QueryClient();

export function Providers({ children }: PropsWithChildren) {
  return (
    <WagmiProvider config={config}>
      <QueryClientProvider client={queryClient}>
        <SignIn>
          <RainbowKitProvider>{children}</RainbowKitProvider>
        </SignIn>
      </QueryClientProvider>
    </WagmiProvider>
  );
}

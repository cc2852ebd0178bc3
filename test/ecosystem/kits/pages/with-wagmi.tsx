// Runs in the browser, on wagmi 2 and on wagmi 3.
import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { createConfig, http, WagmiProvider } from "wagmi";
import { base, mainnet } from "wagmi/chains";
import { createAuthClient } from "../../../../sdk/src";

export const auth = createAuthClient({ relayerUrl: window.relayerUrl });

export function render(app) {
  const config = createConfig({ chains: [base, mainnet], transports: { [base.id]: http(), [mainnet.id]: http() } });
  window.config = config;
  createRoot(document.querySelector("main")).render(
    <StrictMode>
      <WagmiProvider config={config}>
        <QueryClientProvider client={new QueryClient()}>{app}</QueryClientProvider>
      </WagmiProvider>
    </StrictMode>,
  );
}

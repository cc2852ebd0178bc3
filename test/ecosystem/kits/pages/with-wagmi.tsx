// Runs in the browser, on wagmi 2 and on wagmi 3.
import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { createConfig, http, WagmiProvider } from "wagmi";
import { base, hardhat, mainnet } from "wagmi/chains";
import { createAuthClient } from "../../../../sdk/src";
import { offerPasskey } from "../../../../sdk/src/passkey";

export const auth = createAuthClient({ relayerUrl: window.relayerUrl });
const withPasskeys = location.hostname === "localhost";
if (withPasskeys) offerPasskey(auth);

export function render(app) {
  const chains = [base, mainnet, ...(withPasskeys ? [hardhat] : [])];
  const config = createConfig({ chains, transports: Object.fromEntries(chains.map(({ id }) => [id, http()])) });
  window.config = config;
  createRoot(document.querySelector("main")).render(
    <StrictMode>
      <WagmiProvider config={config}>
        <QueryClientProvider client={new QueryClient()}>{app}</QueryClientProvider>
      </WagmiProvider>
    </StrictMode>,
  );
}

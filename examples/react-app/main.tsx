import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { AuthProvider, ConnectWallet } from "wallet-authenticator-sdk/react";
import "wallet-authenticator-sdk/styles.css";
import { Counter } from "./counter";
import { Notes } from "./notes";

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <AuthProvider relayerUrl={import.meta.env.VITE_RELAYER_URL}>
      <ConnectWallet sessionKey={{ seconds: 86_400 }} />
      <Notes />
      <Counter />
    </AuthProvider>
  </StrictMode>,
);

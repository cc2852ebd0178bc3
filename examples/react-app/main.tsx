import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { AuthProvider, ConnectWallet } from "wallet-authenticator-sdk/react";
import "wallet-authenticator-sdk/styles.css";
import { Board, KEY } from "./board";
import { Notes } from "./notes";
import "./app.css";

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <AuthProvider relayerUrl={import.meta.env.VITE_RELAYER_URL}>
      <header>
        <h1>Squares</h1>
        <ConnectWallet sessionKey={KEY} />
      </header>
      <p className="lead">Sign once. Each press is then a call to a contract, with no prompt and no gas.</p>
      <Board />
      <h2>Private notes</h2>
      <Notes />
    </AuthProvider>
  </StrictMode>,
);

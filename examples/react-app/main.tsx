import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { createAuthClient } from "wallet-authenticator-sdk";
import { offerPasskey } from "wallet-authenticator-sdk/passkey";
import { AuthProvider, ConnectWallet } from "wallet-authenticator-sdk/react";
import "wallet-authenticator-sdk/styles.css";
import { Board, KEY } from "./board";
import { Notes } from "./notes";
import "./app.css";

const relayerUrl = import.meta.env.VITE_RELAYER_URL;
const auth = createAuthClient({ relayerUrl });
// Someone with no wallet can then create an account.
void offerPasskey(auth);

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <AuthProvider client={auth}>
      <header>
        <h1>Squares</h1>
        <ConnectWallet sessionKey={KEY} />
      </header>
      <p className="lead">Sign once. Each press is then a call to a contract, with no prompt and no gas.</p>
      <Board />
      <h2>Private notes</h2>
      <Notes />
      <p>
        <a href={`${relayerUrl}/account`}>Manage your account</a>
      </p>
    </AuthProvider>
  </StrictMode>,
);

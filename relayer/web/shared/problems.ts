import type { AuthError, AuthErrorCode } from "../../../sdk/src";
import { WrongAccount } from "./wallet-account";

interface Problem {
  title: string;
  text: string;
}

/** Where there is no text, the error's own message is already written for the user. */
const PROBLEMS: Partial<Record<AuthErrorCode, Partial<Problem>>> = {
  no_wallet: { title: "No account in your wallet" },
  user_rejected: {
    title: "Request declined",
    text: "You declined the request in your wallet, so nothing was changed.",
  },
  wallet_busy: {
    title: "Your wallet is waiting",
    text: "It already has a request open. Open your wallet, finish or close that request, then try again.",
  },
  timeout: { title: "Your wallet did not answer" },
  wrong_chain: { title: "Wrong network" },
  wallet_error: { title: "Your wallet reported a problem" },
  insufficient_funds: { title: "Not enough for the fee" },
  transaction_failed: { title: "The transaction failed" },
  sponsorship_unavailable: {
    title: "We can’t pay the fee right now",
    text: "This site usually pays the network fee for your sign-in, but cannot at the moment.",
  },
  access_denied: { title: "This wallet has no access" },
  rate_limited: { title: "Too many attempts" },
  expired: { title: "That took too long" },
  origin_not_allowed: {
    title: "Wrong address for this page",
    text: `The server does not know itself as ${location.origin}. If you run it, check AUTH_PUBLIC_URL.`,
  },
  network_error: { title: "No connection", text: "The server did not answer. Check your connection and try again." },
  chain_unavailable: { title: "The network is out of reach" },
  overloaded: { title: "The server is busy" },
};

export function problemOf(error: AuthError): Problem {
  const { code, message, cause } = error;
  if (error instanceof WrongAccount) return { title: "Switch account", text: message };
  // The browser's own error, which only a passkey's prompt gives.
  if (code === "user_rejected" && cause instanceof DOMException) return { title: "No passkey was used", text: message };
  return { title: "Something went wrong", text: message, ...PROBLEMS[code] };
}

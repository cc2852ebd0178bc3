import type { ReactElement, ReactNode } from "react";
import { Icon } from "../shared/icon";
import { useConfig } from "../shared/mount";
import type { FlowMethod } from "./flows";

/** What the wallet is asked to sign. */
export interface Request {
  method: FlowMethod;
  form?: "text" | "typed-data";
}

export function isOnChain(method: FlowMethod): boolean {
  return method === "sign-in" || method === "authenticate";
}

/** Wallets compare a site with the page only in an EIP-4361 or Solana text. */
function adviceOn({ method, form }: Request): string {
  return method === "siwe" || method === "solana" || form === "text"
    ? "If your wallet warns that the site does not match, do not sign."
    : `Your wallet cannot check which site asks, so sign only on ${location.host}.`;
}

interface ExplanationProps {
  request: Request;
  userPays?: boolean;
  children?: ReactNode;
}

export function Explanation({ request, userPays, children }: ExplanationProps): ReactElement {
  const { chain, passkeys } = useConfig();
  const { method } = request;
  const site = method === "authenticate" || method === "oauth-code" ? "" : ` for ${location.host}`;
  const fee = userPays ? "you pay the network fee" : "we pay the fee";
  return (
    <div className="explanation">
      <Icon name="pen" />
      <div>
        <h2>What you will sign</h2>
        <p>
          A one-time message{site}. It cannot move your funds or approve anything. {adviceOn(request)}
        </p>
        <p>
          {isOnChain(method)
            ? `With an Ethereum wallet${passkeys ? " or a passkey" : ""} it is recorded publicly on ${chain.name}, and ${fee}.`
            : "It is free, and nothing is recorded on a blockchain."}
        </p>
        {children}
      </div>
    </div>
  );
}

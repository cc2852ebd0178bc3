import type { ReactElement } from "react";
import type { AuthError, AuthErrorCode } from "../../../sdk/src";
import { isSponsorshipRefusal } from "../../../sdk/src/client/on-chain";
import { Tile } from "../shared/icon";
import { Button, Title } from "../shared/parts";
import { problemOf } from "../shared/problems";
import { Transaction } from "../shared/transaction";

/** What a signed message, which needs no chain, gets round. */
const CHAIN_TROUBLES: AuthErrorCode[] = [
  "wrong_chain",
  "insufficient_funds",
  "transaction_failed",
  "chain_unavailable",
];

interface FailureProps {
  error: AuthError;
  /** The user had chosen to pay, so whatever went wrong, the relayer will still not. */
  userPays?: boolean;
  /** Each is absent where it is not on offer. */
  ways: { pay?(): void; signMessage?(): void; retry(): void; back(): void };
}

export function Failure({ error, userPays, ways }: FailureProps): ReactElement {
  const { title, text } = problemOf(error);
  const wrongChain = error.code === "wrong_chain";
  const messageHelps = userPays || CHAIN_TROUBLES.includes(error.code) || isSponsorshipRefusal(error);
  const onward = Object.entries({
    "Switch network": wrongChain ? ways.retry : undefined,
    "Sign in without a transaction": messageHelps ? ways.signMessage : undefined,
    "Pay the network fee myself": ways.pay,
    "Try again": wrongChain ? undefined : ways.retry,
    "Choose another wallet": ways.back,
  }).filter((way): way is [string, () => void] => way[1] !== undefined);
  return (
    <>
      <Tile name="alert" tone="bad" />
      <Title>{title}</Title>
      <p className="lead" role="alert">
        {text} {error.txHash && <Transaction hash={error.txHash} />}
      </p>
      <div className="choices">
        {onward.map(([label, go], index) => (
          <Button key={label} tone={index === 0 ? "primary" : go === ways.back ? "quiet" : ""} onClick={go}>
            {label}
          </Button>
        ))}
      </div>
    </>
  );
}

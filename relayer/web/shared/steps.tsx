import { type ReactElement, type ReactNode, useEffect, useState } from "react";
import type { ChainInfo, Progress } from "../../../sdk/src";
import { loadNothing, useLoaded } from "./hooks";
import { Icon } from "./icon";
import { useConfig } from "./mount";
import { probeChain } from "./probe-chain";
import { Transaction } from "./transaction";

const POSITIONS = { connecting: 0, "switching-chain": 0, signing: 0, paying: 0, submitting: 1, confirming: 2 };

/** How long a step may last before the node is checked, and before it counts as slow. */
const DOUBT_MS = 4000;
const SLOW_MS = 30_000;

export function awaitsWallet({ step }: Progress): boolean {
  return POSITIONS[step] === 0;
}

function hintOf(progress: Progress, chain: ChainInfo): ReactNode {
  switch (progress.step) {
    case "connecting":
      return "Open your wallet and let it connect.";
    case "switching-chain":
      return `Let your wallet switch to ${chain.name}.`;
    case "signing":
      if (progress.awaitingApproval) return "Waiting for the wallet’s other owners to approve.";
      return "Read the request in your wallet, then sign it.";
    case "paying":
      return "Confirm the transaction and its fee.";
    case "submitting":
      return "Your signature is being checked.";
    case "confirming":
      if (!progress.txHash) return `Waiting for ${chain.name}.`;
      return (
        <>
          Transaction <Transaction hash={progress.txHash} /> is waiting for a block.
        </>
      );
  }
}

interface StepsProps {
  progress: Progress;
  onChain: boolean;
  /** The prompts are a passkey's, or may be. */
  passkey?: boolean;
  /** Offered when the chain holds things up. */
  wayOut?: ReactNode;
}

export function Steps({ progress, onChain, passkey, wayOut }: StepsProps): ReactElement {
  const { chain } = useConfig();
  const hint = passkey && awaitsWallet(progress) ? "Answer your device’s prompt." : hintOf(progress, chain);
  const labels = [passkey ? "Waiting for you" : "Waiting for your wallet", "Submitting", "Confirming"];
  const position = POSITIONS[progress.step];
  // While connecting, the SDK also reads the chain.
  const needsChain = onChain && (progress.step === "connecting" || position > 0);
  return (
    <>
      <ol className="steps" aria-label="Progress" aria-live="polite">
        {labels.slice(0, onChain ? 3 : 2).map((label, index) => (
          <li key={label} aria-current={index === position ? "step" : undefined}>
            <span className={index === position ? "spinner" : index < position ? "mark done" : "mark"}>
              {index < position && <Icon name="check" />}
            </span>
            <div>
              <div className="name">{label}</div>
              {index === position && <div className="detail">{hint}</div>}
            </div>
          </li>
        ))}
      </ol>
      {needsChain && <HoldUp key={progress.step} canBeSlow={position > 0} wayOut={wayOut} />}
    </>
  );
}

function useHasLasted(ms: number): boolean {
  const [hasLasted, setHasLasted] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setHasLasted(true), ms);
    return () => clearTimeout(timer);
  }, [ms]);
  return hasLasted;
}

/** Says why a step goes on for so long. The wait itself goes on, and ends well if the cause passes. */
function HoldUp({ canBeSlow, wayOut }: { canBeSlow: boolean; wayOut: ReactNode }): ReactElement | null {
  const { error } = useLoaded(useHasLasted(DOUBT_MS) ? probeChain : loadNothing, DOUBT_MS);
  const isSlow = useHasLasted(SLOW_MS) && canBeSlow;
  const noServer = error?.code === "network_error";
  let cause = isSlow ? "This is taking longer than usual." : undefined;
  if (error?.code === "chain_unavailable") cause = error.message;
  if (noServer) cause = "The server is not answering.";
  if (!cause) return null;
  return (
    <>
      <p className="notice bad" role="alert">
        {cause} This page keeps trying.
      </p>
      {!noServer && wayOut}
    </>
  );
}

import type { ReactElement, ReactNode } from "react";
import type { ChainInfo, Progress } from "../../../sdk/src";
import { Icon } from "./icon";
import { useConfig } from "./mount";
import { Transaction } from "./transaction";

const POSITIONS = { connecting: 0, "switching-chain": 0, signing: 0, paying: 0, submitting: 1, confirming: 2 };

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
}

export function Steps({ progress, onChain, passkey }: StepsProps): ReactElement {
  const { chain } = useConfig();
  const hint = passkey && awaitsWallet(progress) ? "Answer your device’s prompt." : hintOf(progress, chain);
  const labels = [passkey ? "Waiting for you" : "Waiting for your wallet", "Submitting", "Confirming"];
  const position = POSITIONS[progress.step];
  return (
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
  );
}

import type { ReactElement, ReactNode } from "react";
import { toWalletError } from "../../../sdk/src/wallets/wallet-errors";
import { reloadAll } from "./hooks";
import { notice } from "./page";
import { Button } from "./parts";
import { problemOf } from "./problems";

/** Says that an action worked, and brings the page up to date with it. */
export function report(text: ReactNode): void {
  notice.set({ tone: "good", text });
  reloadAll();
}

/** For an action with no form or dialog to fail in. `work` resolves to what the user is told. */
export function act(work: () => Promise<ReactNode>): void {
  work().then(report, (failure: unknown) => {
    notice.set({ tone: "bad", text: problemOf(toWalletError(failure)).text });
    reloadAll();
  });
}

/** It is always there, because a screen reader announces only the changes to a region that it knows. */
export function Notice(): ReactElement {
  const shown = notice.useValue();
  return (
    <div className="outcome" role="status">
      {shown && (
        <div className={`notice ${shown.tone}`}>
          <p>{shown.text}</p>
          <Button onClick={() => notice.set()}>Dismiss</Button>
        </div>
      )}
    </div>
  );
}

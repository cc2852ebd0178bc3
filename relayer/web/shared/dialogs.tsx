import { type ReactElement, type ReactNode, useId, useRef, useState } from "react";
import type { AnyWallet, ProgressOptions } from "../../../sdk/src";
import { type WalletIdentity, WalletList } from "../wallets/wallet-list";
import { type Attempt, useAttempt } from "./hooks";
import { signOut } from "./page";
import { Alert, Button } from "./parts";
import { Steps } from "./steps";

interface DialogProps {
  /** Of the button that opens it. */
  label: string;
  about?: string;
  title: string;
  text: ReactNode;
}

interface Controls extends Pick<Attempt, "progress"> {
  /** Closes the dialog if `work` succeeds, and shows the failure in it if not. */
  run(work: Parameters<Attempt["start"]>[0]): Promise<void>;
  close(): void;
}

function Dialog(props: DialogProps & { body(controls: Controls): ReactNode }): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  const [open, setOpen] = useState(false);
  const attempt = useAttempt();
  const id = useId();
  const close = (): void => dialog.current?.close();
  const run: Controls["run"] = async (work) => {
    // The pressed button may be about to go, and would take the keyboard's place with it.
    heading.current?.focus();
    if (await attempt.start(work)) close();
  };

  const body = attempt.error?.code === "reauthentication_required" ? signInAgain : props.body;

  function show(): void {
    setOpen(true);
    dialog.current?.showModal();
  }

  function closed(): void {
    setOpen(false);
    attempt.reset();
  }

  return (
    <>
      <Button about={props.about} onClick={show}>
        {props.label}
      </Button>
      <dialog ref={dialog} className="card narrow" aria-labelledby={id} onClose={closed}>
        <h2 ref={heading} id={id} tabIndex={-1}>
          {props.title}
        </h2>
        <p className="lead">{props.text}</p>
        <Alert error={attempt.error} />
        {open && body({ progress: attempt.progress, run, close })}
      </dialog>
    </>
  );
}

/** Signing out brings back the page's sign-in panel. */
function signInAgain({ close }: Controls): ReactElement {
  return (
    <div className="actions end">
      <Button onClick={close}>Cancel</Button>
      <Button tone="primary" onClick={signOut}>
        Sign in again
      </Button>
    </div>
  );
}

/** A button for what cannot be undone. It asks first. */
export function Confirm({ action, ...props }: DialogProps & { action(): Promise<unknown> }): ReactElement {
  const body = ({ progress, run, close }: Controls): ReactElement => (
    <div className="actions end">
      <Button onClick={close}>Cancel</Button>
      <Button tone="danger" onClick={() => progress ?? run(action)}>
        {props.label}
      </Button>
    </div>
  );
  return <Dialog {...props} body={body} />;
}

interface SignedActionProps extends DialogProps {
  tone: "primary" | "danger";
  action(options: ProgressOptions): Promise<unknown>;
}

/** A button for what an owner of the account signs, and the relayer sends. It explains first, and shows the progress. */
export function SignedAction({ tone, action, ...props }: SignedActionProps): ReactElement {
  const body = ({ progress, run, close }: Controls): ReactElement => (
    <>
      {progress && <Steps progress={progress} onChain passkey />}
      <div className="actions end">
        <Button onClick={close}>Cancel</Button>
        {!progress && (
          <Button tone={tone} onClick={() => run(action)}>
            {props.label}
          </Button>
        )}
      </div>
    </>
  );
  return <Dialog {...props} body={body} />;
}

interface WalletActionProps extends DialogProps {
  onChain: boolean;
  accepts(wallet: WalletIdentity): boolean;
  action(wallet: AnyWallet, options: ProgressOptions): Promise<unknown>;
}

/** A button for what needs a wallet. It has the user choose one, and shows the progress. */
export function WalletAction({ onChain, accepts, action, ...props }: WalletActionProps): ReactElement {
  const body = ({ progress, run, close }: Controls): ReactElement => (
    <>
      {progress ? (
        <Steps progress={progress} onChain={onChain} />
      ) : (
        <WalletList accepts={accepts} onChoose={(wallet) => run((options) => action(wallet, options))} />
      )}
      <div className="actions end">
        <Button onClick={close}>Cancel</Button>
      </div>
    </>
  );
  return <Dialog {...props} body={body} />;
}

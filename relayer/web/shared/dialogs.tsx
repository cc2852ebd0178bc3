import { type ReactElement, type ReactNode, useEffect, useId, useRef, useState } from "react";
import type { AnyWallet, Progress, ProgressOptions } from "../../../sdk/src";
import { type WalletIdentity, WalletList } from "../wallets/wallet-list";
import { allowAccountChanges } from "./follow-wallet";
import { loadNothing, reloadAll, useAttempt, useLoaded } from "./hooks";
import { report } from "./outcomes";
import { auth, outdated, signOut } from "./page";
import { Alert, Button, Short } from "./parts";
import { awaitsWallet, Steps } from "./steps";

/** Resolves to what the user is then told. */
type Action = (options: ProgressOptions) => Promise<ReactNode>;

interface DialogProps {
  /** Of the button that opens it. */
  label: string;
  about?: string;
  title: string;
  text: ReactNode;
  /** Throws if the action cannot succeed. Nothing is offered until it has passed. */
  check?(): Promise<unknown>;
}

interface Controls {
  progress?: Progress;
  /** Closes the dialog if `action` succeeds, and shows the failure in it if not. */
  run(action: Action): void;
}

/** What a kind of dialog puts under its text, and beside Cancel. */
type Body = (controls: Controls) => { content?: ReactNode; button?: ReactNode };

/** `onOpen` returns what to call when the dialog closes. */
function Dialog({ onOpen, ...props }: DialogProps & { body: Body; onOpen?(): () => void }): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const [open, setOpen] = useState(false);
  const id = useId();
  useEffect(() => (open ? onOpen?.() : undefined), [open, onOpen]);

  function show(): void {
    setOpen(true);
    dialog.current?.showModal();
    reloadAll();
  }

  return (
    <>
      <Button about={props.about} onClick={show}>
        {props.label}
      </Button>
      <dialog ref={dialog} className="card narrow" aria-labelledby={id} onClose={() => setOpen(false)}>
        <h2 id={id} tabIndex={-1}>
          {props.title}
        </h2>
        {open && <Opened {...props} dialog={dialog.current as HTMLDialogElement} />}
      </dialog>
    </>
  );
}

function Opened({ text, check, body, dialog }: DialogProps & { body: Body; dialog: HTMLDialogElement }): ReactElement {
  const attempt = useAttempt();
  const checked = useLoaded(check ?? loadNothing);
  const { progress } = attempt;
  const error = progress ? undefined : (checked.error ?? attempt.error);

  function run(action: Action): void {
    attempt.start(async (options) => {
      const outcome = await action(options);
      if (!options.signal?.aborted) dialog.close();
      report(outcome);
    });
  }

  function parts(): ReturnType<Body> & { lead?: ReactNode } {
    if (error?.code === "reauthentication_required") return signInAgain();
    if (progress || !check || (checked.value && !checked.error)) return body({ progress, run });
    // The text may ask for a step, such as switching account, that must wait for the check.
    return { lead: null, content: !checked.error && <Working /> };
  }

  const { lead = text, content, button } = parts();
  return (
    <>
      {lead && <p className="lead">{lead}</p>}
      <Alert error={error} />
      {content}
      <div className="actions end">
        {/* What has been sent cannot be called back. */}
        <Button onClick={() => dialog.close()}>{progress && !awaitsWallet(progress) ? "Close" : "Cancel"}</Button>
        {!progress && button}
      </div>
    </>
  );
}

function Working(): ReactElement {
  return <span className="spinner alone" role="status" aria-label="Working" />;
}

/** Signing out brings back the page's sign-in panel. */
function signInAgain(): { lead: ReactNode; button: ReactNode } {
  const session = auth.getSession() ?? undefined;
  function leave(): void {
    outdated.set(session);
    signOut();
  }
  return {
    lead: <>First sign in again as {session && <Short text={session.address} />}.</>,
    button: (
      <Button tone="primary" onClick={leave}>
        Sign in again
      </Button>
    ),
  };
}

/** A button for what cannot be undone. It asks first. */
export function Confirm({ action, ...props }: DialogProps & { action(): Promise<ReactNode> }): ReactElement {
  const send: Action = ({ onProgress }) => {
    onProgress?.({ step: "submitting" });
    return action();
  };
  const body: Body = ({ progress, run }) => ({
    content: progress && <Working />,
    button: (
      <Button tone="danger" onClick={() => run(send)}>
        {props.label}
      </Button>
    ),
  });
  return <Dialog {...props} body={body} />;
}

interface SignedActionProps extends DialogProps {
  tone: "primary" | "danger";
  action: Action;
}

/** A button for what an owner of the account signs, and the relayer sends. It explains first, and shows the progress. */
export function SignedAction({ tone, action, ...props }: SignedActionProps): ReactElement {
  const body: Body = ({ progress, run }) => ({
    content: progress && <Steps progress={progress} onChain passkey />,
    button: (
      <Button tone={tone} onClick={() => run(action)}>
        {props.label}
      </Button>
    ),
  });
  return <Dialog {...props} body={body} />;
}

interface WalletActionProps extends DialogProps {
  onChain: boolean;
  accepts(wallet: WalletIdentity): boolean;
  action(wallet: AnyWallet, options: ProgressOptions): Promise<ReactNode>;
}

/** A button for what needs a wallet. It has the user choose one, and shows the progress. */
export function WalletAction({ onChain, accepts, action, ...props }: WalletActionProps): ReactElement {
  const body: Body = ({ progress, run }) => ({
    content: progress ? (
      <Steps progress={progress} onChain={onChain} />
    ) : (
      <WalletList accepts={accepts} onChoose={(wallet) => run((options) => action(wallet, options))} />
    ),
  });
  return <Dialog {...props} body={body} onOpen={allowAccountChanges} />;
}

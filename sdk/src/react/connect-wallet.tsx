import { type KeyboardEvent, type ReactElement, type ReactNode, useEffect, useRef, useState } from "react";
import { isSponsorshipRefusal } from "../client/on-chain";
import type { ConnectOptions, SignInOptions } from "../client/options";
import { PENDING_SIGN_OUT_TEXT } from "../kits/show-pending-sign-out";
import type { Progress } from "../progress";
import type { AuthError } from "../protocol/errors";
import { isPasskeyId } from "../wallets/shapes";
import type { DiscoveredWallet } from "../wallets/types";
import { useAuth, useAuthContext } from "./provider";

const STEP_TEXT: Record<Progress["step"], string> = {
  connecting: "Waiting for your wallet…",
  "switching-chain": "Switch network in your wallet…",
  signing: "Sign in your wallet…",
  paying: "Confirm the transaction in your wallet…",
  submitting: "Submitting…",
  confirming: "Confirming…",
};

const SLOW_MS = 20_000;
const SLOW_TEXT = "Still confirming. The network is slow or out of reach. Wait, or cancel and try later.";

/** Whether `isWaiting` has held for longer than a block should take. */
function useIsSlow(isWaiting: boolean): boolean {
  const [isSlow, setIsSlow] = useState(false);
  useEffect(() => {
    setIsSlow(false);
    if (!isWaiting) return;
    const timer = setTimeout(setIsSlow, SLOW_MS, true);
    return () => clearTimeout(timer);
  }, [isWaiting]);
  return isWaiting && isSlow;
}

function describe(progress: Progress, isPasskey: boolean): string {
  if (isPasskey && ["connecting", "signing"].includes(progress.step)) return "Waiting for your passkey…";
  return "awaitingApproval" in progress ? "Waiting for the wallet’s owners to approve…" : STEP_TEXT[progress.step];
}

function wayOnFrom(error: AuthError | null, isPasskey: boolean): { label: string; how?: ConnectOptions } | undefined {
  // Safari refuses a passkey's prompt that is not close to a tap.
  if (isPasskey && error?.code === "user_rejected") return { label: "Try again" };
  if (!isSponsorshipRefusal(error)) return undefined;
  if (!isPasskey) return { label: "Pay the network fee myself", how: { payer: "user" } };
  return { label: "Sign in without a transaction", how: { method: "siwe", sessionKey: undefined } };
}

export interface ConnectWalletProps extends Pick<SignInOptions, "sessionKey"> {
  className?: string;
  /** The button's label when nobody is signed in. */
  children?: ReactNode;
}

/**
 * Signs in and out, with a choice of wallet if there are several, and shows progress and failures. Import
 * `wallet-authenticator-sdk/styles.css` for a finished look, or style `[data-connect-wallet]` yourself.
 *
 * @example
 * <ConnectWallet className="login">Sign in</ConnectWallet>
 */
export function ConnectWallet({
  className,
  sessionKey,
  children = "Connect wallet",
}: ConnectWalletProps): ReactElement {
  const { status, address, wallets: all, progress, error, signOutPending, connect, disconnect } = useAuth();
  const wallets = sessionKey ? all.filter(({ kind }) => kind === "ethereum") : all;
  const { redirects } = useAuthContext();
  const [open, setOpen] = useState(false);
  const [chosen, setChosen] = useState<DiscoveredWallet>();
  const button = useRef<HTMLButtonElement>(null);
  const offersChoice = status === "signed-out" && wallets.length > 1 && !redirects;
  const isPasskey = isPasskeyId(chosen?.id);
  const isSlow = useIsSlow(progress?.step === "confirming");
  const wayOn = status === "signed-out" && wayOnFrom(error, isPasskey);

  function choose(wallet?: DiscoveredWallet, how?: ConnectOptions): void {
    setOpen(false);
    setChosen(wallet);
    // The pressed button is about to disappear, and would take the keyboard's place with it.
    button.current?.focus();
    void connect(wallet, { sessionKey, ...how });
  }

  function press(): void {
    if (offersChoice) setOpen(!open);
    else if (status === "signed-out") choose(redirects ? undefined : wallets[0]);
    else void disconnect();
  }

  function closeOnEscape({ key }: KeyboardEvent): void {
    if (key !== "Escape") return;
    setOpen(false);
    button.current?.focus();
  }

  return (
    <div className={className} data-connect-wallet="" data-status={status}>
      {status === "signed-in" && address && (
        <span title={address}>{`${address.slice(0, 6)}…${address.slice(-4)} `}</span>
      )}
      <button
        ref={button}
        type="button"
        disabled={status === "loading"}
        aria-expanded={offersChoice ? open : undefined}
        onClick={press}
        onKeyDown={closeOnEscape}
      >
        {status === "signed-in" ? "Sign out" : status === "connecting" ? "Cancel" : children}
      </button>
      {offersChoice && open && (
        <ul aria-label="Wallets" onKeyDown={closeOnEscape}>
          {wallets.map((wallet) => (
            <li key={wallet.id}>
              <button type="button" onClick={() => choose(wallet)}>
                {wallet.icon && <img src={wallet.icon} alt="" width={20} height={20} />}
                {wallet.kind === "solana" ? `${wallet.name} (Solana)` : wallet.name}
              </button>
            </li>
          ))}
        </ul>
      )}
      <p role="status">
        {progress && (isSlow ? SLOW_TEXT : describe(progress, isPasskey))}
        {!progress && signOutPending && !address && PENDING_SIGN_OUT_TEXT}
      </p>
      {error && <p role="alert">{error.message}</p>}
      {wayOn && (
        <button type="button" onClick={() => choose(chosen, wayOn.how)}>
          {wayOn.label}
        </button>
      )}
    </div>
  );
}

import { type ReactElement, useState } from "react";
import type { AuthError, DiscoveredWallet, EthereumMethod, Progress } from "../../../sdk/src";
import { ownsSession } from "../../../sdk/src/client/session-store";
import { PENDING_SIGN_OUT_TEXT } from "../../../sdk/src/kits/show-pending-sign-out";
import { isPasskeyId } from "../../../sdk/src/wallets/shapes";
import { shorten } from "../shared/format";
import { loadNothing, useAttempt, useLoaded, useSignOutPending } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { outdated } from "../shared/page";
import { Button, Title } from "../shared/parts";
import { probeChain } from "../shared/probe-chain";
import { awaitsWallet, Steps } from "../shared/steps";
import { requireAccount } from "../shared/wallet-account";
import { WalletBrowsers } from "../wallets/wallet-apps";
import { isThrowAway, type WalletIdentity, WalletList } from "../wallets/wallet-list";
import { Explanation, isOnChain, type Request } from "./explanation";
import { Failure } from "./failure";
import type { Flow, FlowMethod } from "./flows";
import { type Passkeys, passkeyLoader } from "./passkeys";
import { likelyRequest, planOf } from "./plan";
import { Recovery } from "./recovery";

interface Choice {
  wallet: DiscoveredWallet;
  methods: FlowMethod[];
  /** The likely one at first, and then the one that the SDK reports. */
  request: Request;
  userPays?: boolean;
}

/** The relayer will not pay, and the signature waits for the user to say whether they will. */
interface Refusal {
  error: AuthError;
  pay(): void;
}

/** From the choice of a wallet to a session, through whatever goes wrong. */
export function SignInPanel({ flow }: { flow: Flow }): ReactElement {
  const config = useConfig();
  const { ethereum, solana, originChecked, passkeys } = planOf(flow, config);
  const attempt = useAttempt();
  const signOutPending = useSignOutPending();
  const [choice, setChoice] = useState<Choice>();
  const [refusal, setRefusal] = useState<Refusal>();
  const [offChain, setOffChain] = useState(false);
  const [recovering, setRecovering] = useState(false);
  const [loadPasskeys] = useState(() => (passkeys ? passkeyLoader() : async () => undefined));
  const script = useLoaded<Passkeys | undefined>(loadPasskeys).value;
  const entries = script?.entries ?? [];
  const returning = outdated.useValue();
  const prefersChain = ethereum[0] !== undefined && isOnChain(ethereum[0]);
  const canAvoidChain = ethereum.includes("siwe");
  const probe = useLoaded(prefersChain || passkeys ? probeChain : loadNothing);
  const outage = probe.error?.code === "chain_unavailable" ? probe.error.message : undefined;
  const forEthereum: FlowMethod[] = offChain || (outage && canAvoidChain) ? ["siwe"] : ethereum;
  const amend = (changes: Partial<Choice>): void => setChoice((before) => before && { ...before, ...changes });

  function begin(wallet: DiscoveredWallet, methods: FlowMethod[]): void {
    setChoice({ wallet, methods, request: likelyRequest(methods[0] as FlowMethod, config) });
    setRefusal(undefined);
    setRecovering(false);
    const onSponsorshipRefused = (error: AuthError): Promise<boolean> =>
      new Promise((answer) => {
        if (isThrowAway(wallet)) return answer(false);
        function pay(): void {
          amend({ userPays: true });
          setRefusal(undefined);
          answer(true);
        }
        setRefusal({ error, pay });
      });
    attempt.start(async (options) => {
      if (returning && !isPasskeyId(wallet.id)) {
        const isSame = (address: string): boolean => ownsSession(returning, address);
        await requireAccount(wallet, options, isSame, `not on ${shorten(returning.address)}`);
      }
      function onProgress(progress: Progress): void {
        if (progress.step === "signing" && progress.method && !options.signal?.aborted) {
          amend({ request: { method: progress.method, form: progress.form } });
        }
        options.onProgress?.(progress);
      }
      const ways = wallet.kind === "ethereum" && { methods: methods as EthereumMethod[], originChecked };
      return flow.run(wallet, { ...options, ...ways, onProgress, onSponsorshipRefused });
    });
  }

  function back(): void {
    attempt.reset();
    setChoice(undefined);
    setRefusal(undefined);
  }

  function signMessageInstead({ wallet, request }: Choice, forOutage: boolean): (() => void) | undefined {
    // Only the node can check a passkey's signature.
    if (forOutage && isPasskeyId(wallet.id)) return undefined;
    return isOnChain(request.method) && canAvoidChain ? () => begin(wallet, ["siwe"]) : undefined;
  }

  function failure(error: AuthError, chosen: Choice): ReactElement {
    const retry = (): void => begin(chosen.wallet, chosen.methods);
    const signMessage = signMessageInstead(chosen, error.code === "chain_unavailable");
    const ways = { pay: refusal?.pay, signMessage, retry, back };
    return <Failure error={error} userPays={chosen.userPays} ways={ways} />;
  }

  function chooser(): ReactElement {
    const accepts = ({ kind }: WalletIdentity): boolean => (kind === "solana" ? solana : ethereum.length > 0);
    const offersPasskeys = script && !outage && (!returning || isPasskeyId(returning.walletId));
    const passkeyChoices = entries.filter(({ id }) => !returning || id !== "passkey.new");
    return (
      <div key="choose">
        {signOutPending && (
          <p className="notice bad" role="status">
            {PENDING_SIGN_OUT_TEXT}
          </p>
        )}
        <Title>{returning ? `Sign in again as ${shorten(returning.address)}` : flow.title}</Title>
        <p className="lead">{returning ? "Then repeat what you were doing." : flow.lead}</p>
        {outage && (
          <p className="notice bad" role="status">
            {outage} Until it does, an Ethereum wallet{" "}
            {canAvoidChain ? "signs in off the blockchain" : "cannot sign in"}
            {passkeys && ", and a passkey cannot be used"}.
          </p>
        )}
        <WalletList
          accepts={accepts}
          advice={<WalletBrowsers />}
          passkeys={offersPasskeys ? passkeyChoices : []}
          onChoose={(wallet) => begin(wallet, wallet.kind === "solana" ? ["solana"] : forEthereum)}
        />
        {returning && (
          <div className="choices">
            <Button tone="quiet" onClick={() => outdated.set()}>
              Use another account
            </Button>
          </div>
        )}
        {offersPasskeys && (
          <div className="choices">
            {entries.length === 0 && <p className="detail">To use a passkey, open this page in your usual browser.</p>}
            <Button tone="quiet" onClick={() => setRecovering(true)}>
              Recover with a wallet
            </Button>
          </div>
        )}
        <Explanation request={likelyRequest(forEthereum[0] ?? "solana", config)}>
          {prefersChain && canAvoidChain && !outage && (
            <label className="option">
              <input type="checkbox" checked={offChain} onChange={() => setOffChain(!offChain)} />
              Keep my sign-in off the blockchain
            </label>
          )}
        </Explanation>
      </div>
    );
  }

  function view(): ReactElement {
    const error = refusal?.error ?? attempt.error;
    if (choice && error) return failure(error, choice);
    if (recovering && script) {
      return (
        <Recovery
          passkeyWallet={script.passkeyWallet}
          onChoose={(account) => begin(account, forEthereum)}
          onBack={() => setRecovering(false)}
        />
      );
    }
    if (!choice || !attempt.progress) return chooser();
    const passkey = entries.some((entry) => entry === choice.wallet);
    const signMessage = signMessageInstead(choice, true);
    const wayOut = signMessage && (
      <div className="choices">
        <Button tone="primary" onClick={signMessage}>
          Sign in without a transaction
        </Button>
      </div>
    );
    const onChain = isOnChain(choice.request.method);
    return (
      <div key={`progress by ${choice.methods}`}>
        <Title>Signing in with {passkey ? "a passkey" : String(choice.wallet.name)}</Title>
        <Steps progress={attempt.progress} onChain={onChain} passkey={passkey} wayOut={wayOut} />
        {!onChain && isOnChain(choice.methods[0] as FlowMethod) && (
          <p className="notice" role="status">
            This sign-in cannot be recorded on {config.chain.name}, so it stays off the blockchain.
          </p>
        )}
        {awaitsWallet(attempt.progress) && !isPasskeyId(choice.wallet.id) && (
          <Explanation request={choice.request} userPays={choice.userPays} />
        )}
        <div className="choices">
          <Button onClick={back}>Cancel</Button>
        </div>
      </div>
    );
  }

  return (
    <>
      <div className="card narrow">{view()}</div>
      {flow.cancelUrl && (
        <p className="below">
          <a href={flow.cancelUrl}>Cancel and go back</a>
        </p>
      )}
    </>
  );
}

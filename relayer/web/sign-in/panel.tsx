import { type ReactElement, type ReactNode, useState } from "react";
import {
  type AuthError,
  createAuthClient,
  type DiscoveredWallet,
  type EthereumMethod,
  type Progress,
} from "../../../sdk/src";
import { PENDING_SIGN_OUT_TEXT } from "../../../sdk/src/kits/show-pending-sign-out";
import { passkeyEntries } from "../../../sdk/src/passkey/offer";
import { canUsePasskeys } from "../../../sdk/src/passkey/webauthn";
import { isPasskeyId } from "../../../sdk/src/wallets/shapes";
import { useAttempt, useSignOutPending } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { relayerUrl } from "../shared/page";
import { Button, Title } from "../shared/parts";
import { awaitsWallet, Steps } from "../shared/steps";
import { WalletBrowsers } from "../wallets/wallet-apps";
import { isThrowAway, type WalletIdentity, WalletList } from "../wallets/wallet-list";
import { Explanation, isOnChain, type Request } from "./explanation";
import { Failure } from "./failure";
import type { Flow, FlowMethod } from "./flows";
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
export function SignInPanel({ flow, notice }: { flow: Flow; notice?: ReactNode }): ReactElement {
  const config = useConfig();
  const { ethereum, solana, originChecked, passkeys } = planOf(flow, config);
  const attempt = useAttempt();
  const signOutPending = useSignOutPending();
  const [choice, setChoice] = useState<Choice>();
  const [refusal, setRefusal] = useState<Refusal>();
  const [offChain, setOffChain] = useState(false);
  const [recovering, setRecovering] = useState(false);
  // On a client of their own, so that they never stand for a session that this browser already has.
  const [entries] = useState(() => passkeyEntries(createAuthClient({ relayerUrl, storage: "memory" })));
  const forEthereum: FlowMethod[] = offChain ? ["siwe"] : ethereum;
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
    attempt.start((options) => {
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

  function failure(error: AuthError, { wallet, methods, request }: Choice): ReactElement {
    const canSignMessage = isOnChain(request.method) && ethereum.includes("siwe");
    const signMessage = canSignMessage ? () => begin(wallet, ["siwe"]) : undefined;
    const ways = { pay: refusal?.pay, signMessage, retry: () => begin(wallet, methods), back };
    return <Failure error={error} ways={ways} />;
  }

  function chooser(): ReactElement {
    const accepts = ({ kind }: WalletIdentity): boolean => (kind === "solana" ? solana : ethereum.length > 0);
    return (
      <div key="choose">
        {notice}
        {signOutPending && (
          <p className="notice bad" role="status">
            {PENDING_SIGN_OUT_TEXT}
          </p>
        )}
        <Title>{flow.title}</Title>
        <p className="lead">{flow.lead}</p>
        <WalletList
          accepts={accepts}
          advice={<WalletBrowsers />}
          passkeys={passkeys && canUsePasskeys() ? entries : []}
          onChoose={(wallet) => begin(wallet, wallet.kind === "solana" ? ["solana"] : forEthereum)}
        />
        {passkeys && (
          <div className="choices">
            {!canUsePasskeys() && <p className="detail">To use a passkey, open this page in your usual browser.</p>}
            <Button tone="quiet" onClick={() => setRecovering(true)}>
              Recover with a wallet
            </Button>
          </div>
        )}
        <Explanation request={likelyRequest(forEthereum[0] ?? "solana", config)}>
          {ethereum[0] && isOnChain(ethereum[0]) && ethereum.includes("siwe") && (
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
    if (recovering) {
      return <Recovery onChoose={(account) => begin(account, forEthereum)} onBack={() => setRecovering(false)} />;
    }
    if (!choice || !attempt.progress) return chooser();
    const passkey = entries.some((entry) => entry === choice.wallet);
    return (
      <div key="progress">
        <Title>Signing in with {passkey ? "a passkey" : String(choice.wallet.name)}</Title>
        <Steps progress={attempt.progress} onChain={isOnChain(choice.request.method)} passkey={passkey} />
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

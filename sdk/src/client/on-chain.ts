import { pause } from "../abort";
import { draftSignIn, payForSignIn, type SignInDraft, signDraft } from "../chain/sign-in-proof";
import type { NonceResponse, PendingResponse, RelayerConfig, SessionResponse, SignInRequest } from "../protocol";
import { AuthError, isAuthError } from "../protocol/errors";
import { buildAuthenticate } from "../protocol/typed-data";
import type { EthereumAccount } from "../wallets/account";
import { withoutPrompt } from "../wallets/ask";
import type { OnSigned } from "./first-proof";
import { type Relayer, TRANSIENT, withRetries } from "./http";
import type { SignInOptions } from "./options";
import { submitWhenApproved, withNewSignatures } from "./resubmit";
import type { Granted } from "./session-store";

const LONG_WAIT_SECONDS = 20;
const MIN_POLL_MS = 500;

export interface OnChainRoute {
  relayer: Relayer;
  config: RelayerConfig;
  origin(): string;
  options: SignInOptions;
  account?: EthereumAccount;
}

type Attempt = Required<OnChainRoute>;

async function nextNonce({ relayer, options }: OnChainRoute, user: string): Promise<NonceResponse> {
  try {
    return await relayer.request("GET", `/v1/nonce/${user}`, { signal: options.signal });
  } catch (error) {
    // A proof that needs no chain can still be tried.
    throw isAuthError(error, "chain_unavailable") ? withoutPrompt(error) : error;
  }
}

/** A `SignIn` for the relayer's next nonce: as text that names `chainId` if that is given, else as typed data. */
export async function draftFor(route: OnChainRoute, user: string, chainId?: number): Promise<SignInDraft> {
  const fields = { ...(await nextNonce(route, user)), user, origin: route.origin() };
  const text = chainId === undefined ? undefined : { chainId, keySeconds: route.options.sessionKey?.seconds };
  return draftSignIn(route.config, fields, text);
}

export async function submitSignIn(route: OnChainRoute, draft: SignInDraft, signature: string): Promise<Granted> {
  return withKey(draft, await submit(route, "/v1/sign-in", { ...draft.request, signature }, 5));
}

function withKey({ request: { sessionKey: grant }, keySecret }: SignInDraft, response: SessionResponse): Granted {
  if (!grant) return response;
  return { ...response, keySecret, sessionKey: { address: grant.address, expiresAt: Number(grant.expiresAt) * 1000 } };
}

/** With `onSigned`, as text. */
export function signInOnChain(attempt: Attempt, onSigned?: OnSigned): Promise<Granted> {
  const { account, config, options } = attempt;
  return withNewSignatures(options, async () => {
    const chainId = onSigned && ((await account.chainId()) ?? config.chainId);
    const draft = await draftFor(attempt, account.address, chainId);
    const proof = await signDraft(account, config, draft);
    await onSigned?.(proof.signature);
    if (options.payer !== "user") {
      try {
        return await submitSignIn(attempt, draft, proof.signature);
      } catch (error) {
        if (!(await userWillPay(attempt, error))) throw error;
      }
    }
    return withKey(draft, await presentPaid(attempt, await payForSignIn(account, config, proof, options)));
  });
}

export async function authenticateOnChain(attempt: Attempt): Promise<Granted> {
  const { account, config, options } = attempt;
  const user = account.address;
  try {
    return await withNewSignatures(options, async () => {
      const { nonce } = await nextNonce(attempt, user);
      const signature = await account.signTypedData(buildAuthenticate({ ...config, user, nonce }), config);
      // Sent once: the relayer never offers an Authenticate to a second request.
      return submit(attempt, "/v1/authenticate", { user, signature }, 1).catch(async (error: AuthError) => {
        // Each older nonce would cost the relayer a call to a contract wallet, so it takes most for a wrong signature.
        const next = error.code === "invalid_signature" ? (await nextNonce(attempt, user)).nonce : nonce;
        throw next === nonce ? error : new AuthError("stale_nonce", `The nonce is now ${next}. Sign again.`);
      });
    });
  } catch (error) {
    if (!(await userWillPay(attempt, error))) throw error;
  }
  // An Authenticate that is on chain belongs to whoever reads it, so the user pays for a SignIn instead.
  return signInOnChain({ ...attempt, options: { ...options, payer: "user" } });
}

/** Only the limit on a client's sponsored sign-ins asks for a wait of over a minute. */
export function isSponsorshipRefusal(error: unknown): error is AuthError {
  return (
    isAuthError(error, "sponsorship_unavailable") ||
    (isAuthError(error, "rate_limited") && Number(error.retryAfter) > 60)
  );
}

async function userWillPay({ config, options }: Attempt, error: unknown): Promise<boolean> {
  return (
    isSponsorshipRefusal(error) &&
    config.methods.includes("sign-in") &&
    (await options.onSponsorshipRefused?.(error)) === true
  );
}

/** The user has paid, so this is patient: the relayer's node may see the block later than the wallet's did. */
function presentPaid(attempt: Attempt, proof: Required<SignInRequest>): Promise<SessionResponse> {
  const { signal } = attempt.options;
  return withRetries({ attempts: 8, on: ["invalid_request", ...TRANSIENT], signal }, () =>
    submit(attempt, "/v1/sign-in", proof, 1),
  );
}

/** Sends a proof, then waits through Pending for its session. */
async function submit(
  { relayer, account, options }: OnChainRoute,
  path: string,
  proof: { user: string; signature: string },
  attempts: number,
): Promise<SessionResponse> {
  const { signal, onProgress } = options;
  let txHash: string | undefined;
  let askedAt = 0;
  const post = (route: string, body: object): Promise<SessionResponse | PendingResponse> => {
    // Short waits until the transaction is known, if someone is there to be told of it.
    const wait = onProgress && !txHash ? 1 : LONG_WAIT_SECONDS;
    askedAt = Date.now();
    return relayer.request("POST", route, { body, signal, headers: { Prefer: `wait=${wait}` } });
  };

  let answer = await submitWhenApproved({ ...proof, account }, options, () =>
    withRetries({ attempts, on: ["network_error"], signal }, () => post(path, proof)),
  );
  while (!answer.success) {
    const { ticket } = answer;
    txHash = answer.txHash;
    onProgress?.({ step: "confirming", txHash });
    // A relayer that is set not to wait answers at once.
    if (Date.now() - askedAt < MIN_POLL_MS) await pause(MIN_POLL_MS, signal);
    answer = await withRetries({ attempts: 12, on: TRANSIENT, signal }, () => post("/v1/collect", { ticket }));
  }
  return answer;
}

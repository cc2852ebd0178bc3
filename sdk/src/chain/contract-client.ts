import type { Abortable } from "../abort";
import { checkOptions, type SignInOptions } from "../client/options";
import type { ProgressOptions } from "../progress";
import type { ChainInfo, SessionKeyGrant, SignInRequest } from "../protocol";
import { checksumAddress, encodeCall } from "../protocol/encoding";
import { AuthError, isAuthError } from "../protocol/errors";
import { isTextOrigin } from "../protocol/sign-in-text";
import { buildAuthenticate, type Deployment } from "../protocol/typed-data";
import { appOrigin } from "../urls";
import type { EthereumAccount } from "../wallets/account";
import { askWallet } from "../wallets/ask";
import { connectEthereum } from "../wallets/ethereum";
import type { EthereumWallet } from "../wallets/types";
import { chainTime } from "./chain-time";
import { getNonce } from "./get-nonce";
import type { ChainProvider } from "./reader";
import { draftSignIn, payForSignIn, signDraft } from "./sign-in-proof";
import { revoke, transact } from "./transact";

const NONCE_CACHE_MS = 15_000;
const NONCE_CACHE_ENTRIES = 1000;

export interface ContractClientOptions extends Deployment {
  /** For `getNonce`. The other calls read through the wallet. */
  provider?: ChainProvider;
  /** Lets a wallet add the chain. */
  chain?: ChainInfo;
  /** For `signIn`. Defaults to the page's. */
  origin?: string;
}

export interface ContractClient {
  /** Cached for 15 seconds, or until this client uses the nonce or finds it stale. */
  getNonce(user: string, options?: Abortable): Promise<bigint>;
  /**
   * Signs and submits `SignIn`. The result is the body that `POST /v1/sign-in` exchanges for a session. With
   * `sessionKey` it also has the key's `sessionKeySecret`, which JSON and a spread leave out, so that it is never sent.
   */
  signIn(
    wallet: EthereumWallet | undefined,
    options?: ProgressOptions & Pick<SignInOptions, "form" | "sessionKey">,
  ): Promise<Required<SignInRequest> & { sessionKey?: SessionKeyGrant; readonly sessionKeySecret?: string }>;
  /** Signs and submits `Authenticate`. No relayer gives a session for it afterwards. */
  authenticate(wallet: EthereumWallet | undefined, options?: ProgressOptions): Promise<{ txHash: string }>;
  /** Voids whatever the wallet has signed ahead, and ends its sessions at every relayer that watches the contract. */
  revoke(wallet: EthereumWallet | undefined, options?: ProgressOptions): Promise<{ txHash: string }>;
}

/**
 * Talks to the contract with no relayer. The wallet pays.
 *
 * @example
 * const authenticator = createContractClient({ chainId, contract, provider });
 * const { txHash } = await authenticator.signIn(signer);
 */
export function createContractClient(settings: ContractClientOptions): ContractClient {
  const contract = checksumAddress(settings.contract, "contract");
  const target = { contract, chainId: Number(settings.chainId), chain: settings.chain };
  if (!Number.isSafeInteger(target.chainId) || target.chainId < 1) {
    throw new AuthError("invalid_argument", "chainId must be a positive whole number.");
  }
  const cache = new Map<string, { nonce: bigint; until: number }>();

  async function cachedNonce(provider: ChainProvider, user: string, { signal }: Abortable): Promise<bigint> {
    const entry = cache.get(user);
    if (entry && entry.until > Date.now()) return entry.nonce;
    const nonce = await getNonce({ provider, contract, user, signal });
    if (cache.size >= NONCE_CACHE_ENTRIES) cache.clear();
    cache.set(user, { nonce, until: Date.now() + NONCE_CACHE_MS });
    return nonce;
  }

  /** Looks again after the prompt, so that a nonce used meanwhile costs one more signature and no gas. */
  async function signCurrentNonce<Proof>(
    account: EthereumAccount,
    options: Abortable,
    sign: (nonce: bigint) => Promise<Proof>,
  ): Promise<Proof> {
    const reader = await account.enter(target);
    const nonce = await cachedNonce(reader, account.address, options);
    const proof = await sign(nonce);
    cache.delete(account.address);
    const current = await cachedNonce(reader, account.address, options);
    return current === nonce ? proof : sign(current);
  }

  /** Version 1 has no such function, and reverts. */
  async function requireVersion2(account: EthereumAccount, { signal }: Abortable): Promise<void> {
    const reader = await account.enter(target);
    await cachedNonce(reader, account.address, { signal });
    try {
      await askWallet(signal, () => reader.call({ to: contract, data: encodeCall("contractVersion()", []) }));
    } catch (cause) {
      if (!isAuthError(cause, "transaction_failed")) throw cause;
      throw new AuthError("method_disabled", "SignIn as text needs version 2 of the contract.", { cause });
    }
  }

  async function usingNonce<Result>(
    wallet: EthereumWallet | undefined,
    options: ProgressOptions,
    use: (account: EthereumAccount) => Promise<Result>,
  ): Promise<Result> {
    const account = await connectEthereum(wallet, options);
    return use(account).finally(() => cache.delete(account.address));
  }

  return {
    async getNonce(user, options = {}) {
      if (!settings.provider) throw new AuthError("invalid_argument", "getNonce needs the client's provider option.");
      return cachedNonce(settings.provider, checksumAddress(user, "user"), options);
    },
    async signIn(wallet, options = {}) {
      const origin = appOrigin(settings.origin);
      const { form, sessionKey } = options;
      checkOptions({ form, sessionKey });
      const isText = form === "text" || sessionKey;
      const text = isText ? { chainId: target.chainId, keySeconds: sessionKey?.seconds } : undefined;
      if (text && !isTextOrigin(origin)) {
        throw new AuthError("invalid_argument", "origin: wallets cannot check this one in a text. Use a host name.");
      }
      return usingNonce(wallet, options, async (account) => {
        if (text) await requireVersion2(account, options);
        const { proof, keySecret } = await signCurrentNonce(account, options, async (nonce) => {
          const now = await chainTime(await account.enter(target), options);
          const fields = { user: account.address, nonce, origin, now };
          const draft = await draftSignIn(target, fields, text);
          return { ...draft, proof: await signDraft(account, target, draft) };
        });
        const paid = await payForSignIn(account, target, proof, options);
        return Object.defineProperty(paid, "sessionKeySecret", { value: keySecret });
      });
    },
    authenticate: (wallet, options = {}) =>
      usingNonce(wallet, options, async (account) => {
        const signature = await signCurrentNonce(account, options, (nonce) =>
          account.signTypedData(buildAuthenticate({ ...target, user: account.address, nonce }), target),
        );
        const data = encodeCall("authenticate(address,bytes)", [account.address, signature]);
        return { txHash: await transact(account, target, { data, event: "Authenticated(address)" }, options) };
      }),
    revoke: (wallet, options = {}) =>
      usingNonce(wallet, options, async (account) => ({ txHash: await revoke(account, target, options) })),
  };
}

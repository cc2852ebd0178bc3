import type { NonceResponse, RelayerConfig, SessionResponse } from "../protocol";
import { toQuantity } from "../protocol/encoding";
import { AuthError, isAuthError } from "../protocol/errors";
import type { EthereumAccount } from "../wallets/account";
import { connectEthereum } from "../wallets/ethereum";
import { idOf, isPasskeyId, unwrap } from "../wallets/shapes";
import type { EthereumWallet, SolanaWallet } from "../wallets/types";
import type { App } from "./app";
import { firstProof, isKeySignature, type OnSigned } from "./first-proof";
import { authenticateOnChain, signInOnChain } from "./on-chain";
import {
  type ConnectOptions,
  checkOptions,
  type MessageOptions,
  methodDisabled,
  type Proof,
  sharedProofs,
} from "./options";
import type { Granted, Session } from "./session-store";
import { type MessageRoute, newFields, proveEthereumMessage, proveSolanaMessage, submitSiwe } from "./sign-challenge";

/** How long a challenge lasts at a relayer that does not say. */
const FIRST_RELEASE_CHALLENGE_SECONDS = 300;

/** Whatever can be refused without the wallet is refused here, before it opens. */
export async function plan<Plan>(
  app: App,
  options: ConnectOptions,
  decide: (config: RelayerConfig) => Plan,
): Promise<[RelayerConfig, Plan]> {
  checkOptions(options);
  const [config] = await Promise.all([app.getConfig(options), app.keeper.prepare(options.signal)]);
  return decideOn(app, config, decide);
}

/** A refusal may be out of date by the next try, so the configuration is then read again. */
export function decideOn<Plan>(
  app: App,
  config: RelayerConfig,
  decide: (config: RelayerConfig) => Plan,
): [RelayerConfig, Plan] {
  try {
    if (config.originAllowed !== false) return [config, decide(config)];
    const message = `The origin ${app.origin()} is not allowed. Add it to the relayer's AUTH_ORIGINS.`;
    throw new AuthError("origin_not_allowed", message, { status: 403 });
  } catch (error) {
    app.forgetConfig();
    throw error;
  }
}

export function messageRoute(
  { relayer, origin }: App,
  { chainId }: RelayerConfig,
  { statement, signal }: MessageOptions,
): MessageRoute<SessionResponse> {
  return {
    origin: origin(),
    chainId,
    async challenge(seconds) {
      const challenge = await relayer.request<NonceResponse>("POST", "/v1/challenge", { body: { seconds }, signal });
      return { expiresAt: challenge.now + FIRST_RELEASE_CHALLENGE_SECONDS, ...challenge, statement };
    },
    submit: (method, body) => relayer.request("POST", `/v1/${method}`, { body, signal }),
  };
}

export async function solanaRoute(app: App, options: ConnectOptions): Promise<MessageRoute<SessionResponse>> {
  if (options.sessionKey) throw new AuthError("invalid_argument", "Only an Ethereum wallet can grant a session key.");
  const [, route] = await plan(app, options, (config) => {
    if (config.methods.includes("solana")) return messageRoute(app, config, options);
    throw methodDisabled(config, "solana");
  });
  return route;
}

export async function signInSolana(
  app: App,
  wallet: SolanaWallet | undefined,
  options: ConnectOptions,
): Promise<Session> {
  unwrap(wallet);
  const { address, answer } = await proveSolanaMessage(wallet, await solanaRoute(app, options), options);
  return app.keeper.begin(answer, { address }, wallet);
}

/** With `stay`, a wallet that had to switch chain is left there. */
export async function signInEthereum(
  app: App,
  wallet: EthereumWallet | undefined,
  options: ConnectOptions,
  stay = false,
): Promise<Session> {
  unwrap(wallet);
  const [config, proofs] = await plan(app, options, (config) => sharedProofs(config, app.origin, options));
  const route = proofs.includes("siwe") ? messageRoute(app, config, options) : undefined;
  const inOnePrompt = options.payer === "user" || options.form ? undefined : route;
  const account = await connectEthereum(
    wallet,
    options,
    inOnePrompt && (async () => ({ ...(await newFields(inOnePrompt)), chainId: toQuantity(config.chainId) })),
  );
  const foundAddress = account.address;
  const cannotPay = isPasskeyId(idOf(wallet as EthereumWallet));

  async function prove(proof: Proof, onSigned: OnSigned): Promise<Granted> {
    const attempt = {
      ...app,
      config,
      account,
      options: cannotPay ? { ...options, onSponsorshipRefused: undefined } : options,
    };
    try {
      if (route && proof === "siwe") return await proveEthereumMessage(account, route, options, onSigned);
      if (proof === "authenticate") return await authenticateOnChain(attempt);
      return await signInOnChain(attempt, proof === "text" ? onSigned : undefined);
    } catch (error) {
      if (isAuthError(error, "invalid_signature", "method_disabled")) app.forgetConfig();
      throw error;
    }
  }

  try {
    const granted =
      (route && (await submitSignedOnConnect(account, route, options))) ??
      (await firstProof({ account, config, proofs, payer: options.payer, cannotPay }, prove));
    const { address } = account;
    const walletAddress = address === foundAddress ? undefined : foundAddress;
    return await app.keeper.begin(granted, { address, walletAddress }, wallet);
  } finally {
    const back = stay ? undefined : account.moveBack();
    if (!options.signal?.aborted) await back;
  }
}

/** Undefined if the wallet signed nothing while it connected, or nothing that will do. */
async function submitSignedOnConnect(
  account: EthereumAccount,
  route: MessageRoute<SessionResponse>,
  options: ConnectOptions,
): Promise<SessionResponse | undefined> {
  const signed = account.signedOnConnect;
  // A smart account that named another chain than it was asked to would be another user.
  if (!signed || !(isKeySignature(signed.signature) || signed.message.includes(`\nChain ID: ${route.chainId}\n`)))
    return;
  try {
    return await submitSiwe(route, signed, options, account);
  } catch (error) {
    // These are about the text that the wallet wrote, and one of our own may still do.
    if (!isAuthError(error, "invalid_request", "invalid_signature", "expired", "origin_not_allowed", "method_disabled"))
      throw error;
  }
}

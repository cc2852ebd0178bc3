import { toChainId } from "../chain/reader";
import { type SignInDraft, signDraft } from "../chain/sign-in-proof";
import type { ProgressOptions } from "../progress";
import { checksumAddress } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { type MessageFields, messageFields, siweMessage } from "../protocol/messages";
import { failedWithoutPrompt } from "../wallets/ask";
import { connectEthereum } from "../wallets/ethereum";
import { solanaMessage } from "../wallets/solana";
import type { AnyWallet, EthereumWallet } from "../wallets/types";
import { appOf } from "./app";
import type { AuthClient } from "./auth-client";
import { messageRoute, plan, solanaRoute } from "./connect";
import { draftFor, type OnChainRoute, submitSignIn } from "./on-chain";
import { type ConnectOptions, sharedProofs } from "./options";
import { withNewSignatures } from "./resubmit";
import type { Granted, Session } from "./session-store";
import { newFields, submitSiwe } from "./sign-challenge";

export interface PrepareOptions extends Pick<ConnectOptions, "statement" | "sessionKey" | "signal"> {
  /** Without it, only `siwe` and `solana` are possible, and the wallet writes the message from `fields`. */
  address?: string;
  /** The chain that the wallet is on. Defaults to the relayer's. */
  chainId?: number;
  kind?: "ethereum" | "solana";
  /** Defaults to `sign-in` where the relayer takes it as text. */
  method?: "sign-in" | "siwe";
}

export interface SubmitOptions extends ProgressOptions {
  /** The text that was signed, if the wallet wrote it. */
  message?: string;
  /** The session then follows this wallet, which is also asked to sign again if another device took the nonce. */
  wallet?: AnyWallet;
}

export interface PreparedMessage {
  method: "sign-in" | "siwe" | "solana";
  /** The text to sign. Empty if no address was given. */
  message: string;
  fields: MessageFields;
  /** Opens the session. An Ethereum signature is in hex, and a Solana one in base58. */
  submit(signature: string, options?: SubmitOptions): Promise<Session>;
}

/**
 * For a library that talks to the wallet itself: gives the text to sign, and the call that takes its signature.
 *
 * @example
 * const { message, submit } = await prepareMessage(auth, { address, chainId });
 * const session = await submit(await signer.signMessage(message));
 */
export async function prepareMessage(auth: AuthClient, options: PrepareOptions = {}): Promise<PreparedMessage> {
  const app = appOf(auth);
  const { address } = options;
  if (options.kind === "solana") {
    const route = await solanaRoute(app, options);
    const fields = await newFields(route);
    const text = address ? solanaMessage(fields, address) : "";
    return {
      method: "solana",
      message: text,
      fields,
      async submit(signature, { message = text, wallet } = {}) {
        const response = await route.submit("solana", { message, signature });
        return app.keeper.begin(response, { address: signerOf(message) }, wallet);
      },
    };
  }

  const user = address && checksumAddress(address);
  const choice: ConnectOptions = { ...options, methods: user ? ["sign-in", "siwe"] : ["siwe"], form: "text" };
  const [config, proofs] = await plan(app, choice, (config) => sharedProofs(config, app.origin, choice));
  const chainId = toChainId(options.chainId ?? config.chainId);
  if (!chainId) throw new AuthError("invalid_argument", "chainId must be a positive whole number.");
  if (user && proofs[0] === "text") {
    try {
      const draft = await draftFor({ ...app, config, options }, user, chainId);
      const { text = "", request } = draft;
      const nonce = /\nNonce: (\w+)/.exec(text)?.[1] ?? "";
      return {
        method: "sign-in",
        message: text,
        fields: messageFields(request.origin, {
          nonce,
          now: Number(request.issuedAt),
          expiresAt: Number(request.deadline),
        }),
        async submit(signature, later = {}) {
          const granted = await submitOrSignAgain(
            { ...app, config, options: { ...later, sessionKey: options.sessionKey } },
            draft,
            signature,
            later.wallet as EthereumWallet,
          );
          return app.keeper.begin(granted, { address: user }, later.wallet);
        },
      };
    } catch (error) {
      if (!failedWithoutPrompt(error) || !proofs.includes("siwe")) throw error;
    }
  }

  const fields = await newFields(messageRoute(app, config, options));
  const text = user ? siweMessage(fields, user, chainId) : "";
  return {
    method: "siwe",
    message: text,
    fields,
    async submit(signature, later = {}) {
      const { message = text, wallet } = later;
      const response = await submitSiwe(messageRoute(app, config, later), { message, signature }, later);
      return app.keeper.begin(response, { address: checksumAddress(signerOf(message)) }, wallet);
    },
  };
}

/** With `wallet`, a text that went out of date while it was being signed is replaced, and signed there. */
function submitOrSignAgain(
  route: OnChainRoute,
  draft: SignInDraft,
  signature: string,
  wallet?: EthereumWallet,
): Promise<Granted> {
  if (!wallet) return submitSignIn(route, draft, signature);
  const { user, chainId } = draft.request;
  let tries = 0;
  return withNewSignatures(route.options, async () => {
    if (tries++ === 0) return submitSignIn(route, draft, signature);
    const account = await connectEthereum(wallet, route.options);
    if (account.address !== user) throw new AuthError("wallet_error", "The wallet has changed account. Sign in again.");
    const next = await draftFor(route, user, chainId);
    return submitSignIn(route, next, (await signDraft(account, route.config, next)).signature);
  });
}

/** Both kinds of message have the address on their second line. */
export function signerOf(message: string): string {
  return message.split("\n")[1] ?? "";
}

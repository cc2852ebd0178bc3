import type { ProgressOptions } from "../progress";
import { utf8 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import type { MessageFields } from "../protocol/messages";
import { prompt } from "./ask";
import { hasMethod, unwrap } from "./shapes";
import type { SolanaSigner, SolanaWallet, StandardWallet } from "./types";

type StandardAccount = StandardWallet["accounts"][number];

interface SignedBytes {
  /** What the signature covers: the message, or a Ledger's envelope around it. */
  signedMessage: Uint8Array;
  signature: Uint8Array;
}

export interface SolanaFeatures {
  "standard:connect"?: { connect(): Promise<{ accounts: readonly StandardAccount[] }> };
  "standard:events"?: {
    on(event: "change", listener: (change: { accounts?: readonly StandardAccount[] }) => void): () => void;
  };
  "solana:signMessage"?: {
    signMessage(input: { account: StandardAccount; message: Uint8Array }): Promise<readonly SignedBytes[]>;
  };
  "solana:signIn"?: {
    signIn(input: MessageFields): Promise<readonly (SignedBytes & { account: StandardAccount })[]>;
  };
}

export interface SolanaAccount {
  address: string;
  signMessage(text: string): Promise<SignedBytes>;
}

/** One wallet can list accounts of several ecosystems. */
export function isSolanaAccount({ chains }: StandardAccount): boolean {
  return chains.length === 0 || chains.some((chain) => chain.startsWith("solana:"));
}

function noAccount(): AuthError {
  return new AuthError("no_wallet", "The wallet has no Solana account. Unlock it.");
}

function firstOutput<Output>([output]: readonly Output[]): Output {
  if (!output) throw new AuthError("wallet_error", "The wallet returned no signature.");
  return output;
}

export async function connectSolana(
  wallet: SolanaWallet | undefined,
  options: ProgressOptions,
): Promise<SolanaAccount> {
  const inner = unwrap(wallet);
  options.onProgress?.({ step: "connecting" });
  return "features" in inner ? standardAccount(inner, options) : signerAccount(inner, options);
}

async function standardAccount(wallet: StandardWallet, options: ProgressOptions): Promise<SolanaAccount> {
  const { "standard:connect": connector, "solana:signMessage": signer } = wallet.features as SolanaFeatures;
  if (!signer) throw new AuthError("wallet_error", "The wallet cannot sign Solana messages.");
  const { accounts } =
    connector && !wallet.accounts.some(isSolanaAccount)
      ? await prompt(undefined, options, () => connector.connect())
      : wallet;
  const account = accounts.find(isSolanaAccount);
  if (!account) throw noAccount();
  return {
    address: account.address,
    signMessage: (text) =>
      prompt({ step: "signing", method: "solana" }, options, async () =>
        firstOutput(await signer.signMessage({ account, message: utf8(text) })),
      ),
  };
}

async function signerAccount(signer: SolanaSigner, options: ProgressOptions): Promise<SolanaAccount> {
  if (!hasMethod(signer, "signMessage") || hasMethod(signer, "getAddress")) {
    throw new AuthError("invalid_argument", "wallet must be a Wallet Standard wallet or { publicKey, signMessage }.");
  }
  if (!signer.publicKey && hasMethod(signer, "connect")) await prompt(undefined, options, async () => signer.connect());
  const { publicKey } = signer as SolanaSigner;
  if (!publicKey) throw noAccount();
  return {
    address: typeof publicKey === "string" ? publicKey : publicKey.toBase58(),
    signMessage: (text) =>
      prompt({ step: "signing", method: "solana" }, options, async () => {
        const signedMessage = utf8(text);
        const output = await (signer as SolanaSigner).signMessage(signedMessage);
        return { signedMessage, signature: "signature" in output ? output.signature : output };
      }),
  };
}

/** The text that a wallet with `solana:signIn` would write from these fields. */
export function solanaMessage(fields: MessageFields, address: string): string {
  return `${fields.domain} wants you to sign in with your Solana account:
${address}
${fields.statement ? `\n${fields.statement}\n` : ""}
URI: ${fields.uri}
Version: ${fields.version}
Nonce: ${fields.nonce}
Issued At: ${fields.issuedAt}
Expiration Time: ${fields.expirationTime}`;
}

/** Signs a Sign In With Solana message: in one prompt by `solana:signIn` if the wallet has it, else by `signMessage`. */
export async function signSolanaMessage(
  wallet: SolanaWallet | undefined,
  fields: MessageFields,
  options: ProgressOptions,
): Promise<SignedBytes & { address: string; message: string }> {
  const inner = unwrap(wallet);
  const feature = "features" in inner ? (inner.features as SolanaFeatures)["solana:signIn"] : undefined;
  if (!feature) {
    const { address, signMessage } = await connectSolana(inner, options);
    const message = solanaMessage(fields, address);
    const { signedMessage, signature } = await signMessage(message);
    return { address, message, signedMessage, signature };
  }
  const { account, signedMessage, signature } = await prompt({ step: "signing", method: "solana" }, options, async () =>
    firstOutput(await feature.signIn(fields)),
  );
  // The wallet wrote the text, and a Ledger puts its envelope, which starts with 0xff, in front.
  const text = new TextDecoder().decode(signedMessage);
  const start = signedMessage[0] === 0xff ? text.indexOf(`${fields.domain} wants you to sign in`) : 0;
  return { address: account.address, message: text.slice(Math.max(start, 0)), signedMessage, signature };
}

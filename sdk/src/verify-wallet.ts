import { base58 } from "@scure/base";
import { askContractWallet } from "./chain/ask-contract-wallet";
import type { ProgressOptions } from "./progress";
import { hashMessage, randomHex } from "./protocol/encoding";
import { AuthError, isAuthError } from "./protocol/errors";
import { checkStatement, type MessageFields, messageFields, siweMessage } from "./protocol/messages";
import { appOrigin } from "./urls";
import { connectEthereum } from "./wallets/ethereum";
import { recoverAddress } from "./wallets/local-key";
import { isSolanaWallet } from "./wallets/shapes";
import { signSolanaMessage } from "./wallets/solana";
import type { AnyWallet, EthereumWallet, SolanaWallet } from "./wallets/types";

export interface VerifyWalletOptions extends ProgressOptions {
  /** Defaults to the page's. */
  origin?: string;
  statement?: string;
}

/**
 * For a site with no server: has the wallet sign a random message, checks it in the page, and returns the address.
 * The visitor controls the page, so this can personalise it but cannot guard anything.
 *
 * @example
 * const address = await verifyWallet(window.ethereum);
 */
export async function verifyWallet(wallet: AnyWallet | undefined, options: VerifyWalletOptions = {}): Promise<string> {
  const { origin, statement } = options;
  checkStatement(statement);
  const nonce = randomHex(16).slice(2);
  const fields = messageFields(appOrigin(origin), { nonce, now: Math.floor(Date.now() / 1000), statement });
  const address = await (isSolanaWallet(wallet)
    ? provenSolanaAddress(wallet, fields, options)
    : provenEthereumAddress(wallet, fields, options));
  if (!address) throw new AuthError("invalid_signature", "The signature is not from the wallet's address.");
  return address;
}

/** A malformed signature makes the checks throw, and is as wrong as any other. */
async function holds(check: () => boolean | Promise<boolean>): Promise<boolean> {
  try {
    return await check();
  } catch (cause) {
    if (isAuthError(cause, "aborted")) throw cause;
    return false;
  }
}

async function provenEthereumAddress(
  wallet: EthereumWallet | undefined,
  fields: MessageFields,
  options: ProgressOptions,
): Promise<string | undefined> {
  const account = await connectEthereum(wallet, options);
  const { address } = account;
  const chainId = (await account.chainId()) ?? 1;
  const message = siweMessage(fields, address, chainId);
  const signature = await account.signMessage(message);

  const digest = hashMessage(message);
  const byKey = (): boolean => recoverAddress(digest, signature) === address;
  const byContract = async (): Promise<boolean> =>
    askContractWallet(await account.enter({ chainId }), { address, digest, signature });
  return (await holds(byKey)) || (await holds(byContract)) ? address : undefined;
}

async function provenSolanaAddress(
  wallet: SolanaWallet,
  fields: MessageFields,
  options: ProgressOptions,
): Promise<string | undefined> {
  if (!(await crypto.subtle?.generateKey("Ed25519", false, ["sign"]).catch(() => undefined))) {
    throw new AuthError("invalid_argument", "Checking a Solana signature needs https, and Ed25519 in Web Crypto.");
  }
  const { address, signedMessage, signature } = await signSolanaMessage(wallet, fields, options);
  const fresh = new TextDecoder().decode(signedMessage).includes(`\nNonce: ${fields.nonce}\n`);
  // Web Crypto, because a library's Ed25519 would be as large as the rest of the SDK.
  const signed = async (): Promise<boolean> => {
    const publicKey = Uint8Array.from(base58.decode(address));
    const key = await crypto.subtle.importKey("raw", publicKey, "Ed25519", false, ["verify"]);
    return crypto.subtle.verify("Ed25519", key, Uint8Array.from(signature), Uint8Array.from(signedMessage));
  };
  return fresh && (await holds(signed)) ? address : undefined;
}

import type { ProgressOptions } from "../progress";
import type { SignedMessage } from "../protocol";
import { toBase58 } from "../protocol/encoding";
import { type Challenge, type MessageFields, messageFields, siweMessage } from "../protocol/messages";
import type { EthereumAccount } from "../wallets/account";
import { signSolanaMessage } from "../wallets/solana";
import type { SolanaWallet } from "../wallets/types";
import type { OnSigned } from "./first-proof";
import { APPROVAL_SECONDS, submitWhenApproved, withNewSignatures } from "./resubmit";

/** Where a message gets its nonce and is then sent: to sign in, or to link a wallet. */
export interface MessageRoute<Answer> {
  origin: string;
  /** Named in the message when the wallet is on no chain. */
  chainId: number;
  challenge(seconds?: number): Promise<Challenge>;
  submit(method: "siwe" | "solana", proof: SignedMessage): Promise<Answer>;
}

export async function newFields(route: MessageRoute<unknown>, seconds?: number): Promise<MessageFields> {
  return messageFields(route.origin, await route.challenge(seconds));
}

export function submitSiwe<Answer>(
  route: MessageRoute<Answer>,
  proof: SignedMessage,
  options: ProgressOptions,
  account?: EthereumAccount,
): Promise<Answer> {
  return submitWhenApproved({ ...proof, account }, options, () => route.submit("siwe", proof));
}

export async function proveEthereumMessage<Answer>(
  account: EthereumAccount,
  route: MessageRoute<Answer>,
  options: ProgressOptions,
  onSigned: OnSigned,
): Promise<Answer> {
  const chainId = (await account.chainId()) ?? route.chainId;
  const seconds = (await account.isContract()) ? APPROVAL_SECONDS : undefined;
  return withNewSignatures(options, async () => {
    const message = siweMessage(await newFields(route, seconds), account.address, chainId);
    const signature = await account.signMessage(message, { method: "siwe" });
    await onSigned(signature);
    return submitSiwe(route, { message, signature }, options, account);
  });
}

export function proveSolanaMessage<Answer>(
  wallet: SolanaWallet | undefined,
  route: MessageRoute<Answer>,
  options: ProgressOptions,
): Promise<{ address: string; answer: Answer }> {
  return withNewSignatures(options, async () => {
    const { address, message, signature } = await signSolanaMessage(wallet, await newFields(route), options);
    options.onProgress?.({ step: "submitting" });
    const proof = { message, signature: toBase58(Uint8Array.from(signature)) };
    return { address, answer: await route.submit("solana", proof) };
  });
}

// Signs and submits entries, on any node.
import type { Contract, Signer, TransactionReceipt } from "ethers";
import { hashMessage, id, Signature, TypedDataEncoder, ZeroAddress } from "ethers";
import {
  type BatchEntry,
  type ContractEvent,
  decodeEvent,
  encodeBatch,
} from "../../relayer/src/chain/contracts/batch-codec";
import { buildEndSessionKey } from "../../sdk/src/protocol/session-keys";
import { buildSignInText, type TextTerms } from "../../sdk/src/protocol/sign-in-text";
import { buildAuthenticate, buildSignIn } from "../../sdk/src/protocol/typed-data";
import { keyWallet, type TestWallet } from "../support/wallets";

export const CHAIN_ID = 31337;
export const ORIGIN = "https://app.example.com";
export const FAR_FUTURE = 4_000_000_000;
export const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
export const METHODS = ["authenticate", "sign-in"] as const;
export const TERMS: TextTerms = { chainId: CHAIN_ID, issuedAt: FAR_FUTURE - 1800 };

export interface Message extends Omit<BatchEntry, "signature" | "walletGas"> {
  chainId: number | bigint;
  contract: string;
  nonce: number | bigint;
}

export type Signed = Message & BatchEntry;

export function digestOf(message: Message): string {
  const data = message.method === "sign-in" ? buildSignIn(message) : buildAuthenticate(message);
  return TypedDataEncoder.hash(data.domain, data.types, data.message);
}

/** What the wallet is asked about. */
export function signedHash(message: Message): string {
  return message.text ? hashMessage(buildSignInText(message, message.text)) : digestOf(message);
}

export function termsTuple({ chainId, issuedAt, sessionKey }: TextTerms) {
  return [chainId, issuedAt, sessionKey?.address ?? ZeroAddress, sessionKey?.expiresAt ?? 0];
}

/** A first `SignIn`, unless `fields` say otherwise. */
export async function sign(contract: Contract, wallet: TestWallet, fields: Partial<Signed> = {}): Promise<Signed> {
  const message = {
    method: "sign-in",
    chainId: CHAIN_ID,
    contract: contract.target as string,
    user: wallet.address,
    nonce: 0,
    origin: ORIGIN,
    challenge: id(wallet.address),
    deadline: FAR_FUTURE,
    walletGas: 0,
    ...fields,
  } as const;
  return { signature: await wallet.signDigest(signedHash(message)), ...message };
}

export function loneCall(contract: Contract, entry: BatchEntry) {
  const { method, user, origin, challenge, deadline, text, signature } = entry;
  if (text) {
    return contract.signInWithText.populateTransaction(user, origin, challenge, deadline, termsTuple(text), signature);
  }
  return method === "sign-in"
    ? contract.signIn.populateTransaction(user, origin, challenge, deadline, signature)
    : contract.authenticate.populateTransaction(user, signature);
}

export async function submitAlone(contract: Contract, entry: BatchEntry): Promise<TransactionReceipt> {
  return submit(contract, (await loneCall(contract, entry)).data);
}

export function submitBatch(contract: Contract, entries: BatchEntry[], gasLimit?: number): Promise<TransactionReceipt> {
  return submit(contract, encodeBatch(entries), gasLimit);
}

async function submit(contract: Contract, data: string, gasLimit?: number): Promise<TransactionReceipt> {
  return (await (contract.runner as Signer).sendTransaction({ to: contract.target, data, gasLimit })).wait();
}

/** Each entry's event, by name or, if it was skipped, by reason. */
export function outcomes(receipt: TransactionReceipt): string[] {
  return events(receipt).map((event) => (event.name === "Skipped" ? event.reason : event.name));
}

export function events(receipt: TransactionReceipt): ContractEvent[] {
  return receipt.logs.flatMap((log) => decodeEvent(log) ?? []);
}

export function success({ method }: Pick<BatchEntry, "method">): string {
  return method === "sign-in" ? "SignedIn" : "Authenticated";
}

export function compact(signature: string): string {
  return Signature.from(signature).compactSerialized;
}

/** Keys that are the same in every run. */
export function numberedKeys(count: number, label = "key") {
  return Array.from({ length: count }, (_, index) => keyWallet(id(`${label} ${index}`)));
}

/** What `key` signs so that it can be ended. */
export async function endingOf(contract: Contract, user: string, key: TestWallet, origin = ORIGIN) {
  const { domain, types } = buildEndSessionKey({
    chainId: CHAIN_ID,
    contract: contract.target as string,
    user,
    origin,
  });
  const signature = await key.signDigest(TypedDataEncoder.hash(domain, types, { user, origin }));
  return { user, origin, key: key.address, signature };
}

// Grants session keys, and signs and submits their calls, on any node.
import { type Contract, id, type Signer, type TransactionReceipt } from "ethers";
import { encodeCalls, outcomesOf, type SignedCall } from "../../relayer/src/chain/contracts/call-codec";
import { callDigest } from "../../sdk/src/protocol/call";
import type { TestWallet } from "../support/wallets";
import { CHAIN_ID, compact, FAR_FUTURE, ORIGIN, sign, submitBatch } from "./entries";

export const INCREMENT = id("increment()").slice(0, 10);

/** Grants each key to its user for 30 days. A user may come more than once. */
export async function grantKeys(authenticator: Contract, grants: [TestWallet, TestWallet][], origin = ORIGIN) {
  const nonces = new Map<string, bigint>();
  const entries = [];
  for (const [user, { address }] of grants) {
    const nonce = nonces.get(user.address) ?? (await authenticator.getNonce(user.address));
    nonces.set(user.address, nonce + 1n);
    const issuedAt = FAR_FUTURE - 1800;
    const text = { chainId: CHAIN_ID, issuedAt, sessionKey: { address, expiresAt: issuedAt + 86_400 } };
    entries.push(await sign(authenticator, user, { nonce, origin, text }));
  }
  while (entries.length > 0) await submitBatch(authenticator, entries.splice(0, 50), 2 ** 24);
}

/** A user's first `increment`, unless `fields` say otherwise. `chainId` and `contract` change the domain. */
export async function signCall(forwarder: Contract, key: TestWallet, fields): Promise<SignedCall & { digest: string }> {
  const call = { gas: 200_000, nonce: 0, deadline: FAR_FUTURE + 1, data: INCREMENT, ...fields };
  const digest = callDigest({ chainId: CHAIN_ID, contract: forwarder.target, ...fields }, call);
  return { signature: compact(await key.signDigest(digest)), ...call, digest };
}

export async function submitCalls(forwarder: Contract, calls: SignedCall[], gasLimit = 2 ** 24) {
  const request = { to: forwarder.target, data: encodeCalls(calls), gasLimit };
  return (await (forwarder.runner as Signer).sendTransaction(request)).wait();
}

export function callOutcomes(forwarder: Contract, receipt: TransactionReceipt) {
  return outcomesOf(forwarder.target as string, receipt.logs);
}

export async function statusesOf(forwarder: Contract, calls: SignedCall[], gasLimit?: number): Promise<string[]> {
  return callOutcomes(forwarder, await submitCalls(forwarder, calls, gasLimit)).map(({ status }) => status);
}

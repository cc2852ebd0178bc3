// The forwarder's gas, on any node: what it costs as a rule, and the worst that `callGas` must allow for.
import { deepEqual } from "node:assert/strict";
import type { Contract, Signer } from "ethers";
import { BatchGas } from "../../relayer/src/chain/contracts/batch-gas";
import { MAX_REVERT_BYTES } from "../../relayer/src/chain/contracts/call-codec";
import { callBatchGas, callGas } from "../../relayer/src/chain/contracts/call-gas";
import { callOutcomes, grantKeys, signCall, submitCalls } from "./calls";
import { CHAIN_ID, numberedKeys, ORIGIN } from "./entries";

type Deploy = (name: string, args?: unknown[]) => Promise<Contract>;

const BATCH_SIZE = 100;

/** Whole transactions, from receipts. Keys, addresses and calls are fixed, so the figures never vary. */
export async function measureCallGas(deploy: Deploy): Promise<Record<string, number>> {
  const authenticator = await deploy("Authenticator");
  const forwarder = await deploy("CallForwarder", [authenticator.target, ORIGIN]);
  const counter = await deploy("Counter", [forwarder.target]);
  const gas = { deployment: Number((await forwarder.deploymentTransaction().wait()).gasUsed) };

  const keys = numberedKeys(BATCH_SIZE + 1, "caller's key");
  const [lone, ...crowd] = numberedKeys(BATCH_SIZE + 1, "caller").map((user, index) => [user, keys[index]] as const);
  await grantKeys(authenticator, [lone, ...crowd]);

  async function each(callers, nonce): Promise<number> {
    const calls = await Promise.all(
      callers.map(([user, key]) => signCall(forwarder, key, { user: user.address, to: counter.target, nonce })),
    );
    const receipt = await submitCalls(forwarder, calls);
    deepEqual(
      callOutcomes(forwarder, receipt).map(({ status }) => status),
      calls.map(() => "succeeded"),
    );
    return Number(receipt.gasUsed);
  }

  for (const [nonce, visit] of ["first", "returning"].entries()) {
    gas[`the user's own transaction, ${visit}`] = Number((await (await counter.increment()).wait()).gasUsed);
    gas[`a batch of 1, ${visit}`] = await each([lone], nonce);
    // At Amsterdam's prices, 100 first calls do not fit in one transaction.
    const batches = nonce === 0 ? [crowd.slice(0, 50), crowd.slice(50)] : [crowd];
    let total = 0;
    for (const callers of batches) total += await each(callers, nonce);
    gas[`a batch of ${batches[0].length}, ${visit}`] = Math.ceil(total / BATCH_SIZE);
  }
  return gas;
}

/**
 * Sends, with no more than the relayer's limit, first calls by users' 32nd keys that spend their gas and then revert
 * with the most data. Returns the share of its limit that each batch used.
 */
export async function sendWorstCalls(deploy: Deploy): Promise<number[]> {
  const authenticator = await deploy("Authenticator");
  const forwarder = await deploy("CallForwarder", [authenticator.target, ORIGIN]);
  const target = await deploy("CallTarget", [forwarder.target]);
  const node = { estimateGas: (call) => (forwarder.runner as Signer).estimateGas(call).then(Number) };
  const gas = new BatchGas(node, { chainId: CHAIN_ID, contract: authenticator.target as string, contractVersion: 2 });
  await gas.ready();

  const keys = numberedKeys(32, "device");
  const exhaust = target.interface.encodeFunctionData("exhaust", [`0x${"ff".repeat(MAX_REVERT_BYTES)}`]);
  const burn = target.interface.encodeFunctionData("burn");
  const batches = [
    [{ gas: 30_000, data: exhaust }],
    [{ gas: 30_000, data: target.interface.encodeFunctionData("flood", [MAX_REVERT_BYTES, true]) }],
    [{ gas: 5_000_000, data: burn + "ff".repeat(100_000) }],
    Array(4).fill({ gas: 30_000, data: exhaust }),
  ];
  const shares = [];
  for (const [index, batch] of batches.entries()) {
    const users = numberedKeys(batch.length, `hoarder ${index}`);
    await grantKeys(
      authenticator,
      users.flatMap((user) => keys.map((key) => [user, key])),
    );
    const calls = await Promise.all(
      users.map((user, at) => signCall(forwarder, keys[31], { user: user.address, to: target.target, ...batch[at] })),
    );
    const limit = calls.reduce((sum, call) => sum + callGas(gas.prices, call), callBatchGas(gas.prices));
    const receipt = await submitCalls(forwarder, calls, limit);
    deepEqual(
      callOutcomes(forwarder, receipt).map(({ status, revertData }) => [status, revertData.length / 2 - 1]),
      batch.map(({ data }) => ["failed", data.startsWith(burn) ? 0 : MAX_REVERT_BYTES]),
    );
    shares.push(Number(receipt.gasUsed) / limit);
  }
  return shares;
}

// What the chain itself says, read past the proxy.
import { Interface, toQuantity } from "ethers";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import type { TestNode } from "./support";

export interface MinedReceipt {
  transactionHash: string;
  from: string;
  to: string | null;
  gasUsed: string;
  effectiveGasPrice: string;
  logs: { topics: string[]; data: string }[];
}

export interface MinedBlock {
  header: { number: string; timestamp: string; transactions: string[] };
  receipts: MinedReceipt[];
}

export interface WalletEvent {
  name: string;
  /** Lower case. */
  user: string;
  /** Of a `SignedIn`. */
  digest: string | undefined;
  receipt: MinedReceipt;
}

const authenticator = new Interface(AUTHENTICATOR_ABI);

export async function readBlock(node: TestNode, number: number): Promise<MinedBlock> {
  const header = await node.rpc<MinedBlock["header"]>("eth_getBlockByNumber", toQuantity(number), false);
  if (header.transactions.length === 0) return { header, receipts: [] };
  return { header, receipts: await node.rpc("eth_getBlockReceipts", header.number) };
}

export async function readChain(node: TestNode, height: number): Promise<MinedBlock[]> {
  const blocks: MinedBlock[] = [];
  for (let number = 0; number <= height; number++) blocks.push(await readBlock(node, number));
  return blocks;
}

/** Each wallet's events, oldest first. Decoded by ethers, so that a fault in the relayer's decoder cannot hide. */
export function eventsByWallet(blocks: MinedBlock[]): Map<string, WalletEvent[]> {
  const events = new Map<string, WalletEvent[]>();
  for (const receipt of blocks.flatMap(({ receipts }) => receipts)) {
    for (const { name, args } of receipt.logs.flatMap((log) => authenticator.parseLog(log) ?? [])) {
      if (name.startsWith("SessionKey")) continue;
      const user = String(args.user).toLowerCase();
      events.set(user, [...(events.get(user) ?? []), { name, user, digest: args.digest, receipt }]);
    }
  }
  return events;
}

/** By key, in lower case. Times are in milliseconds. A key that lost its slot to a newer one counts as never granted. */
export function keyEvents(
  blocks: MinedBlock[],
): Map<string, { granted: boolean; grantedAt?: number; endedAt?: number }> {
  const keys: ReturnType<typeof keyEvents> = new Map();
  for (const { header, receipts } of blocks) {
    const events = receipts.flatMap(({ logs }) => logs.flatMap((log) => authenticator.parseLog(log) ?? []));
    for (const [index, { name, args }] of events.entries()) {
      const key = String(args.key).toLowerCase();
      if (name === "SessionKeyGranted") keys.set(key, { granted: true, grantedAt: Number(header.timestamp) * 1000 });
      if (name !== "SessionKeyEnded") continue;
      const next = events[index + 1];
      const lostItsSlot = next?.name === "SessionKeyGranted" && next.args.user === args.user;
      keys.set(key, { ...keys.get(key), granted: !lostItsSlot, endedAt: Number(header.timestamp) * 1000 });
    }
  }
  return keys;
}

import { pause } from "../abort";
import { type Rpc, toRpc } from "../chain/reader";
import type { Hex } from "../protocol";
import { AuthError } from "../protocol/errors";
import type { Eip1193Provider } from "../wallets/types";

const TIMEOUT_MS = 30_000;
const POLL_MS = 25;

/** A node's URL, or a provider of Hardhat's, ethers' or viem's. */
export type TestNode = string | Eip1193Provider | { send(method: string, params: never): Promise<unknown> };

/** As the node gives it, which is what viem's and ethers' parsers take. */
export interface Log
  extends Record<
    "address" | "data" | "blockHash" | "blockNumber" | "logIndex" | "transactionHash" | "transactionIndex",
    Hex
  > {
  topics: [Hex, ...Hex[]] | [];
  removed: boolean;
}

export interface Receipt {
  status: string;
  transactionHash: string;
  contractAddress: string;
  logs: Log[];
}

export function connectNode(node: TestNode): Rpc {
  const rpc = typeof node === "string" ? overHttp(node) : toRpc(node);
  if (rpc) return rpc;
  throw new AuthError("invalid_argument", "provider must be a node's URL, or a provider with `request` or `send`.");
}

function overHttp(url: string): Rpc {
  return async (method, params = []) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const headers = { "content-type": "application/json" };
    const { result, error } = await fetch(url, {
      method: "POST",
      headers,
      body,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .then((response) => response.json())
      .catch((cause: unknown) => {
        throw new AuthError("network_error", "No node answers at that URL. Start one: npx hardhat node", { cause });
      });
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  };
}

/** Sends from one of the node's own accounts, and waits for the block. */
export async function mine(rpc: Rpc, transaction: { from: string; to?: string; data: string }): Promise<Receipt> {
  const gas = await rpc("eth_estimateGas", [transaction]);
  const txHash = await rpc<string>("eth_sendTransaction", [{ ...transaction, gas }]);
  // Counted, since a test may have replaced the clock.
  for (let waited = 0; waited < TIMEOUT_MS; waited += POLL_MS, await pause(POLL_MS, undefined)) {
    const receipt = await rpc<Receipt | null>("eth_getTransactionReceipt", [txHash]);
    if (receipt && Number(receipt.status) === 1) return receipt;
    if (receipt) throw new AuthError("transaction_failed", "The transaction was reverted.", { txHash });
  }
  throw new AuthError("timeout", "The node mined no block in 30 seconds. Is its mining turned off?", { txHash });
}

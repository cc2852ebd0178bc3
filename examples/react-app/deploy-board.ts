import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  concat,
  createClient,
  encodeDeployData,
  getCreate2Address,
  http,
  publicActions,
  walletActions,
  zeroHash,
} from "viem";
import type { RelayerConfig } from "wallet-authenticator-sdk";

const ARTIFACT = join(__dirname, "../../artifacts/contracts/examples/Board.sol/Board.json");
const CREATE2_PROXY = "0x4e59b44847b379578588920cA78FbF26c0B4956C";

async function ask<Answer>(url: string): Promise<Answer> {
  const response = await fetch(url, { signal: AbortSignal.timeout(20_000) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  return response.json();
}

/**
 * Deploys the board on the chain of `wallet-authenticator dev`, unless it is there, and gives its address. That follows
 * from the code and the forwarder, so a restart finds the same board. A real app deploys once, with its own tools.
 */
export async function deployBoard(relayerUrl: string, appOrigin: string): Promise<string> {
  const { chain } = await ask<RelayerConfig>(`${relayerUrl}/v1/config`);
  const { forwarder } = await ask<{ forwarder: string }>(`${relayerUrl}/v1/calls/forwarder?origin=${appOrigin}`);
  const node = createClient({ transport: http(chain.rpcUrl), pollingInterval: 200 })
    .extend(publicActions)
    .extend(walletActions);

  const { abi, bytecode: code } = JSON.parse(readFileSync(ARTIFACT, "utf8"));
  const bytecode = encodeDeployData({ abi, bytecode: code, args: [forwarder] });
  const address = getCreate2Address({ from: CREATE2_PROXY, salt: zeroHash, bytecode });
  if (await node.getCode({ address })) return address;

  // A development chain has funded accounts that need no key.
  const [, account = null] = await node.getAddresses();
  const hash = await node.sendTransaction({
    account,
    chain: null,
    to: CREATE2_PROXY,
    data: concat([zeroHash, bytecode]),
  });
  if ((await node.waitForTransactionReceipt({ hash })).status !== "success")
    throw new Error("The deployment reverted.");
  return address;
}

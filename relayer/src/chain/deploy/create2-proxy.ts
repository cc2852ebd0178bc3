// The deterministic deployment proxy (github.com/Arachnid/deterministic-deployment-proxy) has one address on every
// chain. Called with a salt and creation code, it deploys that code by CREATE2.
import { type Provider, Transaction } from "ethers";
import type { SendRefusal } from "../rpc/node-errors";
import { type Deployer, refusalOf } from "./deployer";

export const CREATE2_PROXY = "0x4e59b44847b379578588920cA78FbF26c0B4956C";

/** Creates the proxy. It names no chain and has a made-up signature, so it has the same sender everywhere. */
const PROXY_TRANSACTION =
  "0xf8a58085174876e800830186a08080b853604580600e600039806000f350fe7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe03601600081602082378035828234f58015156039578182fd5b8082525050506014600cf31ba02222222222222222222222222222222222222222222222222222222222222222a02222222222222222222222222222222222222222222222222222222222222222";
const PROXY_SENDER = "0x3fAB184622Dc19b6109349B94811493BF2a45362";

const INSTALL_TIMEOUT_MS = 120_000;

/**
 * Puts the proxy on a chain that lacks it. Returns false if the node will not have it, as when it takes only
 * transactions that name their chain (EIP-155).
 */
export async function installCreate2Proxy(deployer: Deployer): Promise<boolean> {
  const { provider } = deployer;
  const { data, gasLimit, gasPrice } = Transaction.from(PROXY_TRANSACTION);
  // Its gas limit is fixed too. Where creating a contract costs more, it would fail, and could never be sent again.
  if ((await provider.estimateGas({ data })) > gasLimit) return false;
  // Ether sent to the proxy's sender never comes back, so offer the transaction first and pay only if funds are all
  // that it lacks.
  let refusal = await offer(provider);
  if (refusal === "insufficient_funds") {
    await deployer.send({ to: PROXY_SENDER, value: gasLimit * (gasPrice ?? 0n) });
    refusal = await offer(provider);
  }
  const isOnItsWay = refusal === undefined || refusal === "already_known";
  for (const deadline = performance.now() + INSTALL_TIMEOUT_MS; performance.now() < deadline; await deployer.pause()) {
    if ((await provider.getCode(CREATE2_PROXY)) !== "0x") return true;
    if (!isOnItsWay) return false;
  }
  throw new Error("The transaction that installs the CREATE2 proxy is not mined yet. Run this again later.");
}

/** Undefined if the node takes the transaction. Its silence throws: that is no reason to settle for another address. */
async function offer(provider: Provider): Promise<SendRefusal | undefined> {
  try {
    await provider.broadcastTransaction(PROXY_TRANSACTION);
    return undefined;
  } catch (error) {
    const refusal = refusalOf(error);
    if (refusal === undefined) throw error;
    return refusal;
  }
}

// What providers put in front of a node, on their free plans.
import { keccak256, ZeroHash } from "ethers";
import { refusal } from "./clients";

/**
 * PublicNode, as its users record it: logs and state of the last 128 blocks only. With `receipts: false` it refuses older
 * blocks' receipts too.
 */
export function recentOnly({ blocks = 128, receipts = true } = {}) {
  const oldestAskedFor = {
    eth_getLogs: ([filter]) => filter.fromBlock,
    eth_call: (params) => params[1],
    eth_getCode: (params) => params[1],
    ...(!receipts && { eth_getBlockReceipts: ([block]) => block }),
  };
  const refused = { status: 403, ...refusal("Archive requests require a personal token.", -32602) };
  return async (call, next) => {
    const head = async () => Number((await next({ method: "eth_blockNumber", params: [] })).result);
    const isOld = async (tag) => /^0x/.test(tag) && Number(tag) <= (await head()) - blocks;
    if (await isOld(oldestAskedFor[call.method]?.(call.params))) return refused;
    const answer = await next(call);
    const isReceipt = call.method === "eth_getTransactionReceipt";
    return !receipts && isReceipt && (await isOld(answer.result?.blockNumber)) ? refused : answer;
  };
}

/** Alchemy's free plan, as its users record it. */
export function narrowLogs(blocks = 10) {
  const message = `Under the Free tier plan, you can make eth_getLogs requests with up to a ${blocks} block range.`;
  return (call, next) =>
    call.method === "eth_getLogs" && call.params[0].toBlock - call.params[0].fromBlock >= blocks
      ? { status: 400, ...refusal(message, -32600) }
      : next(call);
}

/** An endpoint with some methods turned off, in the words of Besu's RpcErrorType.java. */
export function without(...methods) {
  return (call, next) => (methods.includes(call.method) ? refusal("Method not enabled", -32604) : next(call));
}

export const TOO_MANY_REQUESTS = { status: 429, ...refusal("Too Many Requests", 429) };

/** Infura's free plan: docs.metamask.io/services/how-to/avoid-rate-limiting. */
export function credits(perSecond = 500) {
  const prices = { eth_getLogs: 255, eth_chainId: 5 };
  let spent = [];
  return (call, next) => {
    const [now, price] = [performance.now(), prices[call.method] ?? 80];
    spent = spent.filter(({ at }) => now - at < 1000);
    if (spent.reduce((sum, each) => sum + each.price, price) > perSecond) return TOO_MANY_REQUESTS;
    spent.push({ at: now, price });
    return next(call);
  };
}

/**
 * Base's flashblocks (base/base: crates/flashblocks-rpc/spec.md): a receipt with a zero `blockHash` before the block
 * exists. Here the first `early` receipts of each transaction are such, and so is any before Anvil has mined it.
 */
export function flashblocks(early = 2, blockHash = ZeroHash) {
  const asked = new Map();
  const preconfirmed = (receipt) => ({
    result: { ...receipt, blockHash, logs: receipt.logs.map((log) => ({ ...log, blockHash })) },
  });
  return async (call, next) => {
    const isSync = call.method === "eth_sendRawTransactionSync";
    if (isSync) {
      const sent = await next({ ...call, method: "eth_sendRawTransaction" });
      if (sent.error) return sent;
    } else if (call.method !== "eth_getTransactionReceipt") return next(call);

    const hash = isSync ? keccak256(call.params[0]) : call.params[0];
    const ask = async (method, ...params) => (await next({ method, params })).result;
    const mined = await ask("eth_getTransactionReceipt", hash);
    asked.set(hash, (asked.get(hash) ?? 0) + 1);
    if (mined) return asked.get(hash) > early ? { result: mined } : preconfirmed(mined);
    const pending = await ask("eth_getTransactionByHash", hash);
    if (!pending) return { result: null };
    const blockNumber = `0x${(Number(await ask("eth_blockNumber")) + 1).toString(16)}`;
    return preconfirmed({ transactionHash: hash, blockNumber, status: "0x1", gasUsed: pending.gas, logs: [] });
  };
}

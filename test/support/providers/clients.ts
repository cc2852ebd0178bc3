// Execution clients: what each refuses, and in which words. The wording is from the files named, as of late 2026.
import { AbiCoder, dataLength, id, parseEther, parseUnits, Transaction, toBeHex, toQuantity } from "ethers";

const [SEND, SEND_SYNC] = ["eth_sendRawTransaction", "eth_sendRawTransactionSync"];
const gwei = (amount) => parseUnits(`${amount}`, "gwei");

export const refusal = (message, code = -32000) => ({ error: { code, message } });

/** By client, then by cause: the message, or the code and the message. */
export const WORDING = {
  // ethereum/go-ethereum: core/txpool/errors.go, core/txpool/validation.go, internal/ethapi/api.go
  geth: {
    known: "already known",
    nonceLow: "nonce too low: next nonce 2, tx nonce 1",
    replacement: "replacement transaction underpriced",
    tip: "transaction gas price below minimum: gas tip cap 0, minimum needed 1",
    funds: "insufficient funds for gas * price + value: balance 0, tx cost 1, overshot 1",
    feeCap: "tx fee (1.05 ether) exceeds the configured cap (1.00 ether)",
    blockGas: "exceeds block gas limit",
    size: "oversized data: transaction size 131073, limit 131072",
    intrinsic: "intrinsic gas too low: gas 1, minimum needed 21000",
    full: "account limit exceeded: pooled 16 txs",
  },
  // paradigmxyz/reth: crates/rpc/rpc-eth-types/src/error/mod.rs
  reth: {
    known: "already known",
    nonceLow: "nonce too low: next nonce 2, tx nonce 1",
    replacement: "replacement transaction underpriced",
    tip: [-32003, "transaction priority fee below minimum required priority fee 3000000000"],
    funds: [-32003, "insufficient funds for gas * price + value: have 0 want 1"],
    feeCap: "tx fee (1050000000000000000 wei) exceeds the configured cap (1000000000000000000 wei)",
    blockGas: "exceeds max transaction gas limit",
    size: "oversized data: transaction size 131073, limit 131072",
    intrinsic: "intrinsic gas too low",
    full: [-32003, "txpool is full"],
  },
  // hyperledger/besu: ethereum/api/…/jsonrpc/internal/response/RpcErrorType.java
  besu: {
    known: "Known transaction",
    nonceLow: [-32001, "Nonce too low"],
    nonceHigh: "Transaction nonce is too distant from current sender nonce",
    replacement: "Replacement transaction underpriced",
    tip: [-32009, "Gas price below configured minimum gas price"],
    baseFee: [-32009, "Gas price below current base fee"],
    funds: [-32004, "Upfront gas cost exceeds account balance"],
    feeCap: "Transaction fee cap exceeded",
    blockGas: [-32005, "Transaction gas limit exceeds block gas limit"],
    size: "Transaction size exceeds the maximum allowed size",
    intrinsic: [-32003, "Intrinsic gas exceeds gas limit"],
  },
  // NethermindEth/nethermind: src/Nethermind/Nethermind.TxPool/{AcceptTxResult,TxPoolErrorMessages}.cs
  nethermind: {
    known: "already known",
    nonceLow: "nonce too low",
    nonceHigh: "nonce too far in future",
    replacement: "replacement transaction underpriced",
    tip: "transaction underpriced",
    blockGas: "gas limit reached",
    size: "transaction too large",
  },
  // Earlier releases answered with the names in AcceptTxResult.cs. smartcontractkit/chainlink-evm lists them, in
  // pkg/client/errors.go.
  olderNethermind: {
    known: "AlreadyKnown",
    nonceLow: "OldNonce, Current nonce: 2, nonce of rejected tx: 1",
    nonceHigh: "NonceGap, Future nonce. Expected nonce: 2",
    replacement: "ReplacementNotAllowed",
    tip: "FeeTooLowToCompete",
    funds: "InsufficientFunds, Account balance: 0, cumulative cost: 1",
    blockGas: "GasLimitExceeded, Gas limit: 30000000, gas limit of rejected tx: 30000001",
    size: "MaxTxSizeExceeded",
  },
  // erigontech/erigon: txnprovider/txpool/txpoolcfg/txpoolcfg.go. eth_sendRawTransaction puts a category in front.
  erigon: {
    known: "ALREADY_EXISTS: existing txn with same hash",
    nonceLow: "INTERNAL_ERROR: nonce too low",
    replacement: "INTERNAL_ERROR: could not replace existing tx",
    tip: "FEE_TOO_LOW: underpriced",
    baseFee: "FEE_TOO_LOW: fee too low",
    funds: "INTERNAL_ERROR: insufficient funds",
    blockGas: "INTERNAL_ERROR: gas limit is too high",
    size: "INVALID: RLPTooLong",
    intrinsic: "INTERNAL_ERROR: IntrinsicGas",
    full: "INTERNAL_ERROR: pending sub-pool is full",
  },
  // ethereum-optimism/op-geth: core/txpool/validation.go
  opGeth: {
    tip: "transaction underpriced: tip needed 1000000, tip permitted 0",
    intrinsic: "intrinsic gas too low: needed 21000, allowed 1",
  },
  // OffchainLabs/nitro: execution/gethexec/sequencer.go, and chainlink-evm's list. Its sequencer has no mempool.
  nitro: {
    nonceHigh: "nonce too high: address 0x0000000000000000000000000000000000000001, tx: 3 state: 2",
    baseFee: "max fee per gas less than block base fee",
    intrinsic: "intrinsic gas too low",
    full: "queue full",
  },
};

export function refusalIn(client, cause) {
  const words = WORDING[client][cause] ?? WORDING.geth[cause];
  return Array.isArray(words) ? refusal(words[1], words[0]) : refusal(words);
}

const ANVIL_WORDING = {
  known: /already imported/,
  nonceLow: /nonce too low/,
  replacement: /replacement/,
  funds: /insufficient funds/i,
  intrinsic: /intrinsic gas too low/,
};

/** A pool with a client's own limits and words. `check` names a further cause for refusing a transaction. */
function client(name, { minTip = 0n, feeCap = parseEther("1"), sync = false, check = async () => undefined }) {
  return async (call, next) => {
    if (call.method === SEND_SYNC && !sync) return refusal("Method not found", -32601);
    if (call.method !== SEND && call.method !== SEND_SYNC) return next(call);
    const sent = Transaction.from(call.params[0]);
    if ((sent.maxPriorityFeePerGas ?? sent.gasPrice) < minTip) return refusalIn(name, "tip");
    if ((sent.maxFeePerGas ?? sent.gasPrice) * sent.gasLimit > feeCap) return refusalIn(name, "feeCap");
    const own = await check(sent, (method, ...params) => next({ method, params }).then(({ result }) => result));
    if (own) return refusalIn(name, own);
    const answer = await next({ ...call, servesSync: sync });
    const cause = Object.keys(ANVIL_WORDING).find((each) => ANVIL_WORDING[each].test(answer.error?.message ?? ""));
    return cause ? refusalIn(name, cause) : answer;
  };
}

// Each takes `minTip` and `feeCap`, in wei. Anvil suggests a tip of 1 gwei whatever they are.
export const geth = (limits) => client("geth", { minTip: 1n, sync: true, ...limits });
export const reth = (limits) => client("reth", { sync: true, ...limits });
export const besu = (limits) => client("besu", { ...limits });
export const nethermind = (limits) => client("nethermind", { ...limits });
export const olderNethermind = (limits) => client("olderNethermind", { ...limits });
export const erigon = (limits) => client("erigon", { sync: true, ...limits });

/**
 * NethermindEth/nethermind: BlockTree.cs gives the head's hash as `PendingHash`, so a call on the pending block runs on
 * the latest. Monad's nodes do the same.
 */
export function noPendingState() {
  return (call, next) =>
    next(
      call.method === "eth_call" && call.params[1] === "pending"
        ? { ...call, params: [call.params[0], "latest"] }
        : call,
    );
}

/** 0xPolygon/bor: eth/api_backend.go has no pending state unless it mines, and its pool wants a tip of 25 gwei. */
export function bor(limits) {
  const pool = client("geth", { minTip: gwei(25), ...limits });
  return (call, next) =>
    call.method === "eth_call" && call.params[1] === "pending"
      ? refusal("pending state is not available")
      : pool(call, next);
}

/**
 * Charges `weiPerByte` for data, which its pool wants on top of gas. Anvil does not take it from the balance. With
 * `operator`, it charges the fee of ethereum-optimism/specs: protocol/{isthmus,jovian}/exec-engine.md.
 */
export function opGeth({ weiPerByte = gwei(100), operator = undefined, ...limits } = {}) {
  const operatorFee = (gas) =>
    operator.constant + (operator.jovian ? gas * operator.scalar * 100n : (gas * operator.scalar) / 10n ** 6n);
  const operatorFields = operator && {
    operatorFeeScalar: toQuantity(operator.scalar),
    operatorFeeConstant: toQuantity(operator.constant),
    ...(operator.jovian && { daFootprintGasScalar: "0x190" }),
  };
  const oracle = "0x420000000000000000000000000000000000000f";
  const dataFee = (bytes) => weiPerByte * BigInt(dataLength(bytes));
  const pool = client("opGeth", {
    ...limits,
    async check(sent, ask) {
      const cost = (sent.maxFeePerGas ?? sent.gasPrice) * sent.gasLimit + dataFee(sent.serialized);
      return BigInt(await ask("eth_getBalance", sent.from, "latest")) < cost ? "funds" : undefined;
    },
  });
  return async (call, next) => {
    const [first] = call.params;
    if (call.method === "eth_getCode" && first.toLowerCase() === oracle) return { result: "0x60" };
    if (call.method === "eth_call" && first.to?.toLowerCase() === oracle) {
      if (first.data.startsWith(id("getOperatorFee(uint256)").slice(0, 10))) {
        return operator
          ? { result: toBeHex(operatorFee(BigInt(`0x${first.data.slice(10)}`)), 32) }
          : refusal("execution reverted", 3);
      }
      const [bytes] = AbiCoder.defaultAbiCoder().decode(["bytes"], `0x${first.data.slice(10)}`);
      return { result: toBeHex(dataFee(bytes), 32) };
    }
    const answer = await pool(call, next);
    if (!answer.result?.logsBloom || !answer.result.transactionHash) return answer;
    const { result: raw } = await next({
      method: "eth_getRawTransactionByHash",
      params: [answer.result.transactionHash],
    });
    return { result: { ...answer.result, l1Fee: toQuantity(dataFee(raw)), ...operatorFields } };
  };
}

/** Charges for data in gas, `gasPerByte` of it, which an estimate includes. It takes no nonce out of turn. */
export function nitro({ gasPerByte = 200n, ...limits } = {}) {
  const dataGas = (data = "0x") => gasPerByte * BigInt(dataLength(data));
  const pool = client("nitro", {
    ...limits,
    async check(sent, ask) {
      if (sent.nonce > Number(await ask("eth_getTransactionCount", sent.from, "pending"))) return "nonceHigh";
      return sent.gasLimit < 21_000n + dataGas(sent.data) ? "intrinsic" : undefined;
    },
  });
  return async (call, next) => {
    if (call.method === "eth_maxPriorityFeePerGas") return { result: "0x0" };
    const answer = await pool(call, next);
    if (call.method !== "eth_estimateGas" || !answer.result) return answer;
    return { result: toQuantity(BigInt(answer.result) + dataGas(call.params[0].data)) };
  };
}

/** Monad's nodes answer a transaction that they have refused with the same refusal, by its hash, for 15 minutes. */
export function remembersRefusals() {
  const refused = new Map();
  return async (call, next) => {
    if (call.method !== SEND && call.method !== SEND_SYNC) return next(call);
    const answer = refused.get(call.params[0]) ?? (await next(call));
    if (answer.error && answer.error.code !== -32601) refused.set(call.params[0], answer);
    return answer;
  };
}

/** No client in particular: one whose words we have never seen. It takes each transaction, and says that it did not. */
export function stranger() {
  return async (call, next) => {
    if (call.method === SEND_SYNC) return refusal("Wie bitte?", 7);
    const answer = await next(call);
    return call.method === SEND ? refusal("Die Transaktion liegt bereits vor", 9) : answer;
  };
}

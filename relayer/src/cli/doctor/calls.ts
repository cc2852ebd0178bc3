import { randomBytes } from "node:crypto";
import { hexlify, Wallet, ZeroAddress } from "ethers";
import { z } from "zod";
import type { Chain } from "../../chain/chain";
import { EVENT_TOPICS } from "../../chain/contracts/batch-codec";
import { currentGasPrice } from "../../chain/contracts/prices";
import { NO_PENDING_STATE } from "../../chain/rpc/pending-state";
import { describeFailure } from "../../chain/rpc/rpc";
import { EvmSignatures } from "../../proofs/evm-signatures";
import { type Environment, type GivenSettings, readSomeSettings, usesContract } from "../../settings/read";
import { HOUR, SECOND } from "../../support/clock";
import { failed, ok, type Verdict, warning } from "./finding";
import type { Node, Nodes } from "./nodes";

type CallSettings = Pick<GivenSettings, "methods" | "maxWalletGas" | "contract">;

interface Trial {
  call: string;
  /** What follows if no URL serves it. */
  loss: string;
  /** The relayer can do without it. */
  optional?: true;
  /** By default, it applies when an on-chain method is on. */
  applies?(settings: CallSettings): boolean;
  /** Throws if the endpoint does not serve the call. */
  make(chain: Chain, settings: CallSettings): Promise<unknown>;
}

const NO_SIGN_INS = "on-chain sign-ins fail";
const METHOD_REFUSED =
  /method|(white|allow)list|not (allowed|supported)|unsupported|disabled|forbidden|read.only|HTTP 4/i;
const NOTHING = { to: ZeroAddress, data: "0x" };
const followsContract = (settings: CallSettings): boolean => usesContract(settings) || settings.contract !== undefined;
const randomHex = (bytes: number): string => hexlify(randomBytes(bytes));

const TRIALS: Trial[] = [
  { call: "eth_getBlockByNumber", loss: NO_SIGN_INS, make: (chain) => chain.head.get(0) },
  { call: "eth_getBalance", loss: NO_SIGN_INS, make: (chain) => chain.balance(ZeroAddress) },
  { call: "eth_getCode", loss: "the contract cannot be checked", make: (chain) => chain.code(ZeroAddress) },
  { call: "eth_call", loss: NO_SIGN_INS, make: (chain) => chain.call(NOTHING) },
  { call: "eth_estimateGas", loss: NO_SIGN_INS, make: (chain) => chain.estimateGas(NOTHING) },
  { call: "the gas price", loss: NO_SIGN_INS, make: currentGasPrice },
  { call: "the data fee", loss: NO_SIGN_INS, make: (chain) => chain.surcharge() },
  {
    call: "eth_getTransactionCount",
    loss: NO_SIGN_INS,
    make: (chain) => chain.transactionCount(ZeroAddress, "pending"),
  },
  { call: "eth_getTransactionByHash", loss: NO_SIGN_INS, make: (chain) => chain.transaction(randomHex(32)) },
  { call: "eth_getTransactionReceipt", loss: NO_SIGN_INS, make: (chain) => chain.receipt(randomHex(32)) },
  { call: "eth_sendRawTransaction", loss: NO_SIGN_INS, make: offerUnfundedTransaction },
  {
    call: "eth_call on the pending block",
    loss: "/v1/authenticate fails: add a URL that serves it, or take authenticate out of AUTH_METHODS",
    applies: ({ methods }) => methods.includes("authenticate"),
    async make(chain) {
      await chain.call(NOTHING, "pending");
      if (!(await chain.pendingState.check())) throw new Error(NO_PENDING_STATE);
    },
  },
  {
    call: "eth_call of creation code",
    loss: "contract wallets cannot sign in",
    applies: ({ maxWalletGas }) => maxWalletGas > 0,
    make: checkWrongSignature,
  },
  {
    call: "eth_getLogs",
    loss: "`revoke` is seen late or not at all",
    applies: followsContract,
    make: (chain) => readLogs(chain, 0),
  },
  {
    call: "eth_getLogs of an hour ago",
    loss: "after an outage, `revoke` is looked for in receipts and in the contract's state, which is slow",
    optional: true,
    applies: followsContract,
    make: (chain) => readLogs(chain, Math.ceil(HOUR / (chain.head.blockTimeMs ?? SECOND))),
  },
  {
    call: "eth_subscribe",
    loss: "the relayer polls for blocks",
    optional: true,
    make: async (chain) => chain.rpc.hasSocket && chain.rpc.call("eth_subscribe", ["newHeads"], z.string()),
  },
];

/** Makes each kind of call that `serve` will, at each URL by itself. */
export async function checkCalls({ each, chains }: Nodes, environment: Environment): Promise<Verdict[]> {
  const settings = readSomeSettings(environment, ["methods", "maxWalletGas", "contract"]);
  const nodes = each.filter((node): node is Required<Node> => node.chain?.id === chains.homeId);
  if (nodes.length === 0) return [];
  const verdicts: Verdict[] = [];
  for (const { call, loss, optional, applies = usesContract, make } of TRIALS) {
    if (!applies(settings)) continue;
    const outcomes = nodes.map(({ name, chain }) =>
      make(chain, settings).then(
        () => [],
        (error: unknown) => [`${name} does not serve ${call} (${describeFailure(error)}).`],
      ),
    );
    const refusals = (await Promise.all(outcomes)).flat();
    if (refusals.length < nodes.length) verdicts.push(...refusals.map((text) => warning(`${text} Another URL does.`)));
    else verdicts.push((optional ? warning : failed)(`${refusals.join(" ")} So ${loss}.`));
  }
  return verdicts.length > 0 ? verdicts : [ok("Each URL serves every kind of call that the relayer makes.")];
}

/** A new key has nothing to send, so this can never be mined. Any refusal will do but one of the method itself. */
async function offerUnfundedTransaction(chain: Chain): Promise<void> {
  const gasPrice = 2n * (await currentGasPrice(chain).catch(() => 0n));
  const transfer = { type: 0, chainId: chain.id, to: ZeroAddress, value: 1n, gasLimit: 21_000, gasPrice };
  const sent = await chain.broadcast(await new Wallet(randomHex(32)).signTransaction(transfer));
  if (sent.result === "unknown") throw new Error("it gave no clear answer");
  if (sent.result === "refused" && sent.refusal === "other" && METHOD_REFUSED.test(sent.message))
    throw new Error(sent.message);
}

function checkWrongSignature(chain: Chain, { maxWalletGas }: CallSettings): Promise<unknown> {
  const chains = { home: chain, homeId: chain.id, get: () => chain };
  const signed = { address: randomHex(20), digest: randomBytes(32), signature: randomBytes(65) };
  return new EvmSignatures(chains, maxWalletGas).find(signed);
}

async function readLogs(chain: Chain, blocksAgo: number): Promise<void> {
  const block = Math.max((await chain.head.get(SECOND)).number - blocksAgo, 0);
  for await (const { gap } of chain.logs({ address: ZeroAddress, topics: [EVENT_TOPICS.Revoked] }, block, block)) {
    if (gap !== undefined) throw new Error(gap);
  }
}

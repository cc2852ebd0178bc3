import { Wallet } from "ethers";
import { randomWallet, startAnvil } from "../support/nodes";
import { until } from "../support/processes";
import { stack, startProvider } from "../support/providers";
import { startRelayer } from "../support/relayer";
import { signInBody } from "../support/sign-in";

export const NO_WAIT = { headers: { prefer: "wait=0" } };

export function outcomeOf({ body }) {
  return body.success ? "session" : body.pending ? "pending" : body.error.code;
}

export function countOf(answers) {
  const counts = {};
  for (const outcome of answers.map(outcomeOf)) counts[outcome] = (counts[outcome] ?? 0) + 1;
  return counts;
}

export function keyOf(relayer, index = 0) {
  return new Wallet(relayer.env.AUTH_RELAYER_KEY.split(",")[index], relayer.node.provider);
}

/** How many transactions the relayer's key has sent, mined or not. */
export function sentBy(relayer, index = 0) {
  return relayer.node.provider.getTransactionCount(keyOf(relayer, index).address, "pending");
}

export function rowsOf(relayer, table) {
  return relayer.services.db.selectFrom(table).selectAll().execute();
}

/** Posts a new wallet's `SignIn` without waiting, and returns its ticket. */
export async function enqueue(relayer, wallet = randomWallet(), overrides = {}) {
  const body = await signInBody(relayer, wallet, overrides);
  const answer = await relayer.post("/v1/sign-in", body, NO_WAIT);
  if (answer.status !== 202) throw new Error(`Expected Pending, got ${JSON.stringify(answer.body)}`);
  return { wallet, body, ticket: answer.body.ticket };
}

export function collect(relayer, { ticket }, options) {
  return relayer.post("/v1/collect", { ticket }, options);
}

export async function stands(relayer, { accessToken }) {
  return (await relayer.get("/v1/sessions", { token: accessToken })).status === 200;
}

export function ends(relayer, session) {
  return until(async () => !(await stands(relayer, session)), "the session to end");
}

/** The node's mempool, once it holds `count` transactions. */
export function mempool(node, count = 1) {
  return until(async () => {
    const { pending, queued } = await node.rpc("txpool_content");
    const all = [pending, queued].flatMap((bySender) => Object.values(bySender).flatMap(Object.values));
    return all.length >= count && all;
  }, `${count} transactions in the mempool`);
}

/** Mines blocks until `promise` settles. */
export async function mining(node, promise) {
  let done = false;
  const finish = () => {
    done = true;
  };
  promise.then(finish, finish);
  await until(async () => {
    if (!done) await node.rpc("evm_mine");
    return done;
  });
  return promise;
}

/**
 * Gives a suite a node of its own, and a way to start relayers that are stopped after each test. Once one has started,
 * the node mines only when told to.
 */
export function manualChain(engine, nodeOptions) {
  const relayers = [];
  const providers = [];
  const chain = {
    node: undefined,
    /** A mock in front of the node. Its `behaviour` can be changed at any time. */
    async provider(...behaviours) {
      const provider = await startProvider(chain.node, (call, next) => provider.behaviour(call, next));
      providers.push(Object.assign(provider, { behaviour: stack(...behaviours) }));
      return provider;
    },
    async relayer(env = {}, options = {}) {
      await chain.node.rpc("evm_setAutomine", true);
      const all = { AUTH_BUMP_SECONDS: "1", ...env };
      relayers.push(await startRelayer({ engine, node: chain.node, env: all, ...options }));
      await chain.node.rpc("evm_setAutomine", false);
      return relayers.at(-1);
    },
  };
  before(async () => {
    chain.node = await startAnvil(nodeOptions);
  });
  afterEach(async () => {
    await Promise.all(relayers.splice(0).map((relayer) => relayer.stop()));
    for (const provider of providers.splice(0)) provider.stop();
    await chain.node.rpc("anvil_dropAllTransactions");
    await setBaseFee(chain.node, 1);
  });
  after(() => chain.node.stop());
  return chain;
}

export async function setBaseFee(node, gwei) {
  await node.rpc("anvil_setNextBlockBaseFeePerGas", `0x${(gwei * 1e9).toString(16)}`);
  await node.rpc("evm_mine");
}

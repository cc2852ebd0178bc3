import { createAuthClient, sendCall } from "../../sdk/src";
import { callDigest } from "../../sdk/src/protocol/call";
import { deployGame } from "../support/calls";
import { randomWallet, startAnvil } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { textSignInBody } from "../support/sign-in";

export const KEY = { sessionKey: { seconds: 86_400 } };
export const callTo = (contract, name, ...args) => ({
  to: contract.target,
  data: contract.interface.encodeFunctionData(name, args),
});

/** A suite's own node and contracts. Each test starts relayers, which end with it, and the node then mines again. */
export function gameOn(engine = "sqlite") {
  const relayers = [];
  const game = {
    async relayer(env = {}, { policy, ...options } = {}) {
      game.writePolicy(policy);
      const own = { AUTH_CONTRACT: game.contract, AUTH_SPONSORED_CALLS: game.policyPath, AUTH_BUMP_SECONDS: "1" };
      const all = { ...own, AUTH_PUBLIC_RPC_URL: game.node.url, ...env };
      relayers.push(await startRelayer({ engine, node: game.node, env: all, ...options }));
      return relayers.at(-1);
    },
    mineByItself: (isOn) => game.node.rpc("evm_setAutomine", isOn),
  };
  before(async () => {
    game.node = await startAnvil();
    game.contract = await game.node.deploy();
    Object.assign(game, await deployGame(game.node, game.contract));
  });
  afterEach(async () => {
    await Promise.all(relayers.splice(0).map((relayer) => relayer.stop()));
    await game.node.rpc("anvil_dropAllTransactions");
    await game.mineByItself(true);
  });
  after(() => game.node.stop());
  return game;
}

/** An SDK client with a key. `openTab` gives another on the same storage. */
export async function player(relayer, { wallet = randomWallet(), key = KEY, ...options } = {}) {
  const kept = new Map();
  const storage = {
    getItem: (name) => kept.get(name) ?? null,
    setItem: kept.set.bind(kept),
    removeItem: kept.delete.bind(kept),
  };
  const openTab = () => createAuthClient({ relayerUrl: relayer.url, origin: APP_ORIGIN, storage, ...options });
  const auth = openTab();
  const { address, user } = await auth.connect(wallet, key);
  return { auth, openTab, wallet, address, userId: user.id, send: (call) => sendCall(auth, call) };
}

/** Resolves once the relayer has accepted the call. `outcome` is its result, or its error. */
export async function accepted({ send }, call) {
  let id = "";
  let refusal: unknown;
  const onProgress = (progress) => {
    id = progress.id;
  };
  const outcome = send({ ...call, onProgress }).catch((error) => {
    refusal = error;
    return error;
  });
  await until(() => id || refusal);
  if (!id) throw refusal;
  return { id, outcome };
}

/** A client written from the routes alone. `sign` takes the fields to change. */
export async function httpPlayer(relayer, origin = APP_ORIGIN) {
  const [wallet, key] = [randomWallet(), randomWallet()];
  const body = await textSignInBody(relayer, wallet, { key, keySeconds: 3600, origin });
  const { accessToken: token } = (await relayer.post("/v1/sign-in", body)).body;
  const post = (path, sent, headers = {}) => relayer.post(`/v1/calls${path}`, sent, { token, headers });
  async function sign(call, { signer = key, ...changes } = {}) {
    const { chainId, forwarder, nonce, now } = (await post("/prepare", {})).body;
    const fields = { ...call, gas: 200_000, nonce, deadline: now + 300, ...changes };
    const digest = callDigest({ chainId, contract: forwarder }, { ...fields, user: wallet.address });
    return { ...fields, signature: signer.signingKey.sign(digest).serialized };
  }
  const submit = async (...calls) => (await post("", { calls })).body.calls;
  const outcome = (id) =>
    until(async () => (await post("/outcomes", { ids: [id] })).body.calls.find(({ status }) => status !== "pending"));
  return { address: wallet.address, key, token, post, sign, submit, outcome };
}

import { getAddress, id } from "ethers";
import { callDigester } from "../../../relayer/src/chain/contracts/call-codec";
import { fromHex } from "../../../relayer/src/crypto/hex";
import type { NonceResponse, SessionResponse } from "../../../sdk/src/protocol";
import type { CallState, CallsResponse, PrepareCallsResponse } from "../../../sdk/src/protocol/call-routes";
import { hashTypedData } from "../../../sdk/src/protocol/hash-typed-data";
import { buildForwardRequest } from "../../../sdk/src/protocol/session-keys";
import { APP_ORIGIN, bodyOf, type Connection } from "../connection";
import { type Contender, type Entrant, share } from "../load";
import { peer } from "../peers";
import { fundedKey, type Relayer, type Stage, totalsOf } from "../stage";
import { deployDouble, deployGame, type TestNode } from "../support";
import { newWallets, sign, type Wallet } from "../wallets";
import { check } from "./audits";
import { callLatest, signInBodies } from "./on-chain";

export const INCREMENT = id("increment()").slice(0, 10);
const GAS = 100_000;
const COUNTS = id("counts(address)").slice(0, 10);

export interface Player extends Wallet {
  sessionKey: Wallet;
  token: string;
}

export interface Game {
  relayer: Relayer;
  counter: string;
  players: Player[];
  /** Resolves with the call's outcome, having told `onAccepted` of its acceptance. */
  play(player: Player, connection: Connection, onAccepted?: () => void): Promise<CallState>;
}

/** A relayer that pays for a counter, and users who have signed in to it with keys. */
export async function startGame(stage: Stage, node: TestNode, users: number): Promise<Game> {
  const contract = await node.deploy();
  const { counter, forwarder, policyPath } = await deployGame(node, contract, {
    origin: APP_ORIGIN,
    gas: GAS,
    dailyBudget: "500",
  });
  const relayer = await stage.relayer(node, { AUTH_CONTRACT: contract, AUTH_SPONSORED_CALLS: policyPath });
  const bodyFor = signInBodies(relayer);
  const digestOf = callDigester({ chainId: node.chainId, contract: forwarder.target });

  const players = await share([relayer.port], 100, newWallets(users), async (wallet, connection): Promise<Player> => {
    const [sessionKey] = newWallets(1) as [Wallet];
    const answer = await connection.post("/v1/sign-in", bodyFor(wallet, sessionKey));
    return { ...wallet, sessionKey, token: bodyOf<SessionResponse>(answer).accessToken };
  });

  const play: Game["play"] = async ({ address, sessionKey, token }, connection, onAccepted) => {
    const post = async <Answer>(path: string, body: object): Promise<Answer> =>
      bodyOf(await connection.post(`/v1/calls${path}`, body, `authorization: Bearer ${token}\r\n`));
    const { nonce, now } = await post<PrepareCallsResponse>("/prepare", {});
    const call = { to: counter.target, data: INCREMENT, gas: GAS, nonce, deadline: now + 300 };
    const signature = sign(sessionKey, digestOf({ ...call, user: address }));
    let [state] = (await post<CallsResponse>("", { calls: [{ ...call, signature }] })).calls;
    onAccepted?.();
    while (state?.status === "pending") [state] = (await post<CallsResponse>("/outcomes", { ids: [state.id] })).calls;
    check(state?.status === "succeeded", `each call succeeds (${JSON.stringify(state)})`);
    return state as CallState;
  };
  return { relayer, counter: counter.target, players, play };
}

type Caller = Pick<Contender, "ports" | "totals"> & { call(user: never, connection: Connection): Promise<unknown> };

/** The users call in turn, once each before the race so that all are returning. The audit reads their counts. */
export async function inTurn(
  node: TestNode,
  counter: string,
  users: Wallet[],
  clients: number,
  caller: Caller,
): Promise<Entrant> {
  const made = new Map<string, number>();
  const prepare: Contender["prepare"] = (user) => async (connection) => {
    await caller.call(user as never, connection);
    made.set(user.address, (made.get(user.address) ?? 0) + 1);
    return { address: user.address, token: "" };
  };
  async function audit(): Promise<void> {
    for (const { address } of users.filter((_, index) => index % 20 === 0)) {
      const count = await callLatest(node, { to: counter, data: COUNTS + address.slice(2).padStart(64, "0") });
      check(Number(count) === made.get(address), "each call has been counted once on chain");
    }
  }
  await share(caller.ports, clients, users, (user, connection) => prepare(user)(connection));
  let next = 0;
  const wallets = (count: number): Wallet[] =>
    Array.from({ length: count }, () => users[next++ % users.length] as Wallet);
  return { contender: { ...caller, prepare, audit }, clients, wallets };
}

export function ourCalls({ relayer, counter, players, play }: Game, clients: number): Promise<Entrant> {
  return inTurn(relayer.node, counter, players, clients, {
    ports: [relayer.port],
    totals: () => totalsOf([relayer]),
    call: play,
  });
}

/** The tuned ethers server, through `SessionKeyForwarder`. A relayer of ours grants the keys, and is then stopped. */
export async function plainCalls(stage: Stage, node: TestNode, users: number, clients: number): Promise<Entrant> {
  const { relayer, players } = await startGame(stage, node, users);
  await relayer.stop();
  const payer = await node.fundedWallet();
  const { target: forwarder } = await deployDouble(payer, "SessionKeyForwarder", relayer.contract, APP_ORIGIN);
  const { target: counter } = await deployDouble(payer, "Counter", forwarder);
  const env = { RPC_URL: node.url, CONTRACT: forwarder, KEY: await fundedKey(node), APP_ORIGIN, STYLE: "tuned" };
  const server = await stage.server(peer("plain-relayer.mjs"), env);
  return inTurn(node, counter, players, clients, {
    ports: [server.port],
    totals: () => totalsOf([server]),
    async call({ address: from, sessionKey }: Player, connection) {
      const { nonce } = bodyOf<NonceResponse>(await connection.get(`/calls/nonce/${from}`));
      const request = { from, to: getAddress(counter), value: 0, gas: GAS, nonce, deadline: 2 ** 40, data: INCREMENT };
      const digest = hashTypedData(buildForwardRequest({ chainId: node.chainId, contract: forwarder }, request));
      bodyOf(
        await connection.post("/calls", {
          ...request,
          key: sessionKey.address,
          signature: sign(sessionKey, fromHex(digest)),
        }),
      );
    },
  });
}

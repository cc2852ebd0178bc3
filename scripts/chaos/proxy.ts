import { Transaction } from "ethers";
import { type Counts, count } from "./counts";
import type { Network } from "./network";
import { type SocketServer, startSocketServer } from "./sockets";
import {
  type Behaviour,
  type NodeAnswer,
  type RpcAnswer,
  type RpcCall,
  type ScriptedNode,
  startScriptedNode,
  within,
} from "./support";

export const SEND = "eth_sendRawTransaction";
const SEND_SYNC = "eth_sendRawTransactionSync";
const SYNC_WAIT_MS = 1000;
/** The relayers see the proxy as two providers. */
export const ENDPOINTS = ["/first", "/second"];
/** The mocks in test/support/providers that each of them may run. */
export const CLIENTS = ["geth", "reth", "besu", "nethermind", "olderNethermind", "erigon"] as const;

export interface Exchange extends RpcCall {
  endpoint: string;
  /** Passes the call to the node, with other parameters if given. */
  forward(params?: unknown[]): Promise<NodeAnswer>;
}

/** Answers a call in the node's place, or returns nothing to leave it alone. */
type Interference = (exchange: Exchange) => Promise<RpcAnswer | undefined>;

/** Stands between the relayers and the node. */
export class FaultyProxy {
  private server: ScriptedNode | undefined;
  private sockets: SocketServer | undefined;
  private readonly active = new Map<Interference, string>();
  private readonly imitated = new Set<{ endpoints: string[]; behaviour: Behaviour }>();
  private readonly broadcast = new Set<unknown>();

  private constructor(
    private readonly network: Network,
    private readonly effects: Counts,
  ) {}

  static async start(network: Network, effects: Counts): Promise<FaultyProxy> {
    const proxy = new FaultyProxy(network, effects);
    const answer = (call: RpcCall, url: string): Promise<RpcAnswer> => proxy.answer(call, url).catch(() => "reset");
    proxy.server = await startScriptedNode(network.node, (call, { url = "" }) => answer(call, url));
    proxy.sockets = await startSocketServer(answer);
    return proxy;
  }

  /** The last `sockets` of them are WebSockets. */
  urls(sockets: number): string[] {
    return ENDPOINTS.map(
      (path, index) => (index < ENDPOINTS.length - sockets ? this.server : this.sockets)?.url + path,
    );
  }

  deafenSockets(): void {
    if (this.sockets?.deafen()) count(this.effects, "sockets deafened");
  }

  stop(): void {
    this.server?.stop();
    this.sockets?.stop();
  }

  /** Applies `interference` until `end` settles. Each call that it answers is counted as an `effect`. */
  async interfere(effect: string, end: Promise<unknown>, interference: Interference): Promise<void> {
    this.active.set(interference, effect);
    await end.finally(() => this.active.delete(interference));
  }

  /** Has `endpoints` behave as a mock of a client or a plan, until `end` settles or for good. */
  async imitate(endpoints: string[], behaviour: Behaviour, end?: Promise<unknown>): Promise<void> {
    const imitation = { endpoints, behaviour };
    this.imitated.add(imitation);
    await end?.finally(() => this.imitated.delete(imitation));
  }

  /** As in geth, it is a send and then a wait, so it meets every fault that either would. */
  private async sendSync(params: unknown[], endpoint: string): Promise<RpcAnswer> {
    count(this.effects, "sends that waited for their receipts");
    const sent = await this.answer({ method: SEND, params }, endpoint);
    if (typeof sent === "string" || !("result" in sent) || !sent.result) return sent;
    const lookUp = { method: "eth_getTransactionReceipt", params: [sent.result] };
    const isMined = await within(SYNC_WAIT_MS, async () => (await this.forward(lookUp)).result);
    return isMined ? this.answer(lookUp, endpoint) : { error: { code: 4, message: "not processed in time" } };
  }

  private async answer({ method, params }: RpcCall, endpoint: string): Promise<RpcAnswer> {
    if (method === SEND_SYNC) return this.sendSync(params, endpoint);
    if (method === SEND && this.broadcast.has(params[0])) count(this.effects, "transactions sent again");
    if (method === SEND) this.broadcast.add(params[0]);
    let node = (call: RpcCall): Promise<NodeAnswer> => this.forward(call);
    for (const { endpoints, behaviour } of this.imitated) {
      const next = node;
      if (endpoints.includes(endpoint)) node = (call) => behaviour(call, next);
    }
    const forward: Exchange["forward"] = (changed = params) => node({ method, params: changed });
    for (const [interference, effect] of [...this.active]) {
      const answer = await interference({ method, params, endpoint, forward });
      if (!answer) continue;
      count(this.effects, effect);
      return answer;
    }
    return forward();
  }

  private async forward({ method, params }: RpcCall): Promise<NodeAnswer> {
    if (method === SEND && (await this.isCheapReplacement(params[0] as string))) {
      count(this.effects, "replacements refused as too cheap");
      return { error: { code: -32000, message: "replacement transaction underpriced" } };
    }
    const response = await fetch(this.network.node.url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
    });
    const { result, error } = await response.json();
    return { result, error };
  }

  /** Geth wants a tenth more on both fees. Anvil takes any rise, which would hide a mistake. */
  private async isCheapReplacement(raw: string): Promise<boolean> {
    const pooled = await this.network.mempool();
    if (pooled.length === 0) return false;
    const sent = Transaction.from(raw);
    const rivals = pooled.filter(({ nonce, hash }) => Number(nonce) === sent.nonce && hash !== sent.hash);
    const old = rivals.find(({ from }) => from === sent.from?.toLowerCase());
    const fees = ["maxFeePerGas", "maxPriorityFeePerGas"] as const;
    return old !== undefined && fees.some((fee) => (sent[fee] ?? 0n) * 100n < BigInt(old[fee]) * 110n);
  }
}

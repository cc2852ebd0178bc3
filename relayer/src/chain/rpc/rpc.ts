import { z } from "zod";
import { RelayerError } from "../../errors";
import { SECOND } from "../../support/clock";
import { inTime } from "../../support/in-time";
import type { Metrics } from "../../support/metrics";
import { quantity } from "./answers";
import { Endpoint, EndpointFault } from "./endpoint";
import { isFinalRefusal, NodeError } from "./node-errors";
import { Subscription } from "./subscription";

/** No try of a call begins later than this, however many URLs are left. Until then it also waits out rate limits. */
const LONGEST_WAIT_MS = 20 * SECOND;
const TRIES_PER_ENDPOINT = 2;

export interface RpcOptions {
  timeoutMs: number;
  /** If absent, the first endpoint to answer decides. One on another chain is never used. */
  chainId?: number;
  metrics?: Metrics;
}

/**
 * JSON-RPC over several URLs. It stays with one while that answers, so that successive reads see one view. One that
 * refuses a kind of call is passed over for that kind alone.
 */
export class Rpc {
  private readonly endpoints: Endpoint[];
  private readonly subscriptions: Subscription[] = [];
  private expectedChainId: number | undefined;

  constructor(
    urls: readonly string[],
    private readonly options: RpcOptions,
  ) {
    this.endpoints = urls.map((url, index) => new Endpoint(url, index + 1, options.timeoutMs));
    this.expectedChainId = options.chainId;
  }

  get hasSocket(): boolean {
    return this.endpoints.some(({ socket }) => socket);
  }

  /** Throws a `NodeError` if every node that answers refuses the call, and `chain_unavailable` if none answers. */
  async call<Result>(method: string, params: unknown[], schema: z.ZodType<Result>): Promise<Result> {
    const kind = kindOf(method, params);
    const deadline = performance.now() + Math.max(LONGEST_WAIT_MS, patienceOf(this.options));
    const triesLeft = new Map(this.endpoints.map((endpoint) => [endpoint, TRIES_PER_ENDPOINT]));
    const faults: EndpointFault[] = [];
    let refusal: NodeError | undefined;
    const isWorthAsking = (endpoint: Endpoint): boolean =>
      (triesLeft.get(endpoint) ?? 0) > 0 && !(refusal && endpoint.down);

    while (this.endpoints.some(isWorthAsking) && performance.now() < deadline) {
      const endpoint = this.choose(kind, this.endpoints.filter(isWorthAsking));
      if (!(await endpoint.pacer.turn(deadline))) {
        faults.push(endpoint.throttled());
        triesLeft.delete(endpoint);
        continue;
      }
      try {
        const result = await this.ask(endpoint, method, params, schema);
        endpoint.noteServed(kind);
        return result;
      } catch (error) {
        if (error instanceof NodeError) {
          // A spare that lacks the method must not hide what the first said of the call.
          if (!refusal || refusal.code === -32601 || isFinalRefusal(error)) refusal = error;
          if (isFinalRefusal(error)) break;
          endpoint.noteRefused(kind);
          triesLeft.delete(endpoint);
        } else if (error instanceof EndpointFault) {
          faults.push(error);
          this.noteFault(endpoint, error);
          if (error.kind !== "throttled") triesLeft.set(endpoint, (triesLeft.get(endpoint) ?? 0) - 1);
        } else throw error;
      }
    }
    const afterSilence = faults.some((fault) => fault.kind === "silent");
    if (refusal) throw new NodeError(refusal.code, refusal.message, afterSilence);
    throw chainUnavailable(new Error([...new Set(faults.map(({ message }) => message))].join("; ")));
  }

  /**
   * One try of a method that a node may lack and may hold for `holdMs`. A failure is not held against the endpoint.
   * Undefined if the endpoint in use is known to lack the method, or is making calls wait.
   */
  tryCall<Result>(
    method: string,
    params: unknown[],
    schema: z.ZodType<Result>,
    holdMs: number,
  ): { answer: Promise<Result>; noteUnsupported(): void } | undefined {
    const endpoint = this.choose("");
    if (endpoint.refuses(method) || endpoint.pacer.waitMs > 0) return undefined;
    const answer = this.ask(endpoint, method, params, schema, holdMs);
    return { answer, noteUnsupported: () => endpoint.noteRefused(method) };
  }

  /** `eth_subscribe`, kept up at one of the WebSocket endpoints. Undefined if there is none. */
  subscribe(params: unknown[], listener: (result: unknown) => void): Subscription | undefined {
    const sources = this.endpoints.flatMap((endpoint) => {
      const request = (): Promise<string> => this.ask(endpoint, "eth_subscribe", params, z.string());
      return endpoint.socket ? [{ socket: endpoint.socket, request }] : [];
    });
    if (sources.length === 0) return undefined;
    this.subscriptions.push(new Subscription(sources, listener));
    return this.subscriptions.at(-1);
  }

  /** The position of the URL that would be asked such a call now. */
  endpointFor(method: string, params: unknown[]): number {
    return this.choose(kindOf(method, params)).position;
  }

  /** Tries the next endpoint from now on: the present one answers, but may be behind. */
  rotate(): void {
    this.demote(this.choose(""));
  }

  /** For a chain whose id is known although no node has answered. */
  expectChain(chainId: number): void {
    if (this.expectedChainId !== chainId) for (const endpoint of this.endpoints) endpoint.onRightChain = false;
    this.expectedChainId = chainId;
  }

  close(): void {
    for (const subscription of this.subscriptions) subscription.close();
    for (const endpoint of this.endpoints) endpoint.close();
  }

  /** The first that is free and well, else the one that can be asked soonest. */
  private choose(kind: string, candidates = this.endpoints): Endpoint {
    const cost = (endpoint: Endpoint): number =>
      endpoint.pacer.waitMs + (endpoint.resting ? 2 * SECOND : 0) + (endpoint.refuses(kind) ? 4 * SECOND : 0);
    return candidates.reduce((best, next) => (cost(next) < cost(best) ? next : best));
  }

  private async ask<Result>(
    endpoint: Endpoint,
    method: string,
    params: unknown[],
    schema: z.ZodType<Result>,
    holdMs?: number,
  ): Promise<Result> {
    if (!endpoint.onRightChain) await this.checkChain(endpoint);
    this.options.metrics?.rpcCalls.inc({ method });
    return endpoint.call(method, params, schema, holdMs);
  }

  private noteFault(endpoint: Endpoint, { kind }: EndpointFault): void {
    // By position, since metrics may be public and even a host can be a secret.
    this.options.metrics?.rpcFailures.inc({ chain: this.options.chainId ?? "home", url: endpoint.position });
    if (kind !== "throttled") endpoint.noteFailed();
    this.demote(endpoint);
  }

  private demote(endpoint: Endpoint): void {
    this.endpoints.push(...this.endpoints.splice(this.endpoints.indexOf(endpoint), 1));
  }

  private async checkChain(endpoint: Endpoint): Promise<void> {
    const chainId = await endpoint.call("eth_chainId", [], quantity).catch((error: Error) => {
      if (!(error instanceof EndpointFault)) throw endpoint.fault(error.message, "unreached");
      throw error.kind === "silent" ? new EndpointFault(error.message, "unreached") : error;
    });
    this.expectedChainId ??= chainId;
    if (chainId !== this.expectedChainId) {
      throw endpoint.fault(`it is on chain ${chainId}, not ${this.expectedChainId}`, "unreached");
    }
    endpoint.onRightChain = true;
  }
}

/** Nodes that serve a method may still have no pending block for it. */
export function kindOf(method: string, params: unknown[]): string {
  return params.includes("pending") ? `${method} on the pending block` : method;
}

/** `cause` names hosts, so it is for the log and the operator, never for a client. */
export function chainUnavailable(cause: unknown): RelayerError {
  const message = "The relayer cannot read the chain just now. Try again shortly.";
  return new RelayerError("chain_unavailable", message, { cause, retryAfterSeconds: 2 });
}

/** Long enough for one node to stay silent and the next to answer. */
export function patienceOf({ timeoutMs }: RpcOptions): number {
  return 2 * timeoutMs;
}

/** For reads that share one deadline. Throws `chain_unavailable` if `read` has not settled by then. */
export async function readBy<Result>(deadline: number, read: () => Promise<Result>): Promise<Result> {
  const late = (): Error => chainUnavailable(new Error("the node did not answer in time"));
  const leftMs = deadline - performance.now();
  if (leftMs <= 0) throw late();
  return inTime(read(), leftMs, late);
}

/** Why a call failed, for the operator. */
export function describeFailure(error: unknown): string {
  const { cause, message } = error as Error;
  return cause instanceof Error ? cause.message : message;
}

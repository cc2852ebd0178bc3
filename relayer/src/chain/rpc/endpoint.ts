import { unescape as percentDecode } from "node:querystring";
import { z } from "zod";
import { MINUTE, SECOND } from "../../support/clock";
import { credentialsOf, reasonOf } from "../../support/outbound";
import { httpTransport } from "./http";
import { classifySendRefusal, isBareError, isEndpointFault, isRateLimit, isRevert, NodeError } from "./node-errors";
import { Pacer } from "./pacer";
import { Socket } from "./socket";
import type { Reply, Transport } from "./transport";

const FIRST_REST_MS = SECOND / 2;
const LONGEST_REST_MS = 10 * SECOND;
const REFUSAL_MEMORY_MS = 10 * MINUTE;
/** A shorter part of a URL, such as `v2`, is not taken for a credential. */
const SHORTEST_SECRET = 6;
/** With these HTTP statuses, a gateway's own error page refuses the call as a node would. */
const ABOUT_THE_REQUEST = [400, 405, 413, 422];
const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN)$/;

/** Some nodes give a general message, and the cause as `data`. Hex there is a revert's, and tells nothing. */
const errorSchema = z
  .object({
    code: z.number().catch(0),
    message: z.string(),
    data: z
      .string()
      .regex(/^(?!0x)./)
      .catch(""),
  })
  .transform(({ code, message, data }) => ({ code, message: data ? `${message}: ${data}` : message }));

const answerSchema = z.object({
  id: z.unknown().optional(),
  result: z.unknown().optional(),
  error: errorSchema.nullish(),
});

/** An endpoint gave no usable answer. */
export class EndpointFault extends Error {
  constructor(
    message: string,
    /** After `silent`, the node may have acted on the call. After the others it has not. */
    readonly kind: "silent" | "unreached" | "throttled",
  ) {
    super(message);
  }
}

/** One RPC URL. It may hold a credential anywhere, so nothing but its host is ever shown. */
export class Endpoint {
  readonly host: string;
  readonly socket: Socket | undefined;
  readonly pacer = new Pacer();
  onRightChain = false;

  readonly #secrets: string[];
  private readonly transport: Transport;
  private readonly refusedAt = new Map<string, number>();
  private readonly closing = new AbortController();
  private failures = 0;
  private failedAt = 0;
  private lastId = 0;

  constructor(
    address: string,
    /** Its place in the setting, from 1. */
    readonly position: number,
    private readonly timeoutMs: number,
  ) {
    const url = new URL(address);
    this.host = url.host;
    this.#secrets = secretsOf(url);
    this.socket = url.protocol.startsWith("ws") ? new Socket(url) : undefined;
    this.transport = this.socket?.transport ?? httpTransport(url);
  }

  /** It failed lately, so others go first. */
  get resting(): boolean {
    const restMs = Math.min(FIRST_REST_MS * 2 ** (this.failures - 1), LONGEST_REST_MS);
    return this.failures > 0 && performance.now() < this.failedAt + restMs;
  }

  get down(): boolean {
    return this.failures > 1 && this.resting;
  }

  refuses(kind: string): boolean {
    return performance.now() - (this.refusedAt.get(kind) ?? Number.NEGATIVE_INFINITY) < REFUSAL_MEMORY_MS;
  }

  noteRefused(kind: string): void {
    this.refusedAt.set(kind, performance.now());
  }

  noteServed(kind: string): void {
    this.refusedAt.delete(kind);
    this.failures = 0;
  }

  noteFailed(): void {
    this.failures++;
    this.failedAt = performance.now();
  }

  /** Throws a `NodeError` if the node refuses the call, and an `EndpointFault` if it gives no usable answer. */
  async call<Result>(method: string, params: unknown[], schema: z.ZodType<Result>, holdMs?: number): Promise<Result> {
    const [id, sentAt] = [++this.lastId, performance.now()];
    let reply: Reply;
    try {
      const signal = holdMs === undefined ? undefined : this.closing.signal;
      reply = await this.transport({ jsonrpc: "2.0", id, method, params }, this.timeoutMs + (holdMs ?? 0), signal);
    } catch (error) {
      throw this.fault(reasonOf(error), NEVER_CONNECTED.test(reasonOf(error)) ? "unreached" : "silent");
    }
    const { status } = reply;
    const answer = answerSchema.safeParse(reply.body).data;
    const refusal = answer?.error && new NodeError(answer.error.code, this.redact(answer.error.message).slice(0, 300));
    // Such words are about the call itself, whatever else they seem to say and whatever the status.
    const aboutCall = refusal && (isRevert(refusal) || classifySendRefusal(refusal) !== "other");
    const isLimit = status === 429 || (refusal && !aboutCall && isRateLimit(refusal));
    // No wait makes a plan serve a wider or an older range.
    if (isLimit && !(method === "eth_getLogs" && /\b(range|archive|results)\b/i.test(refusal?.message ?? ""))) {
      this.pacer.noteRefused(sentAt, reply.retryAfter);
      throw this.throttled();
    }
    this.pacer.noteServed();

    if (refusal) {
      const faulty = status >= 500 || status === 401 || status === 402 || isEndpointFault(refusal);
      const turnedAway = method === "eth_sendRawTransaction" && turnsAway(status, refusal);
      throw faulty && !aboutCall && !turnedAway ? this.fault(refusal.message) : refusal;
    }
    if (ABOUT_THE_REQUEST.includes(status)) throw new NodeError(status, `it answered HTTP ${status}`);
    if (status < 200 || status >= 300) throw this.fault(`it answered HTTP ${status}`);
    if (answer?.id !== id) throw this.fault("its answer is not JSON-RPC");
    const result = schema.safeParse(answer.result);
    if (!result.success) throw this.fault(`its answer to ${method} has the wrong form`);
    return result.data;
  }

  /** Ends the calls that wait for a block or for their turn. The others end by themselves, soon. */
  close(): void {
    this.closing.abort();
    this.pacer.close();
    this.socket?.close();
  }

  fault(reason: string, kind: EndpointFault["kind"] = "silent"): EndpointFault {
    return new EndpointFault(`${this.host}: ${this.redact(reason)}`, kind);
  }

  throttled(): EndpointFault {
    return this.fault("it is rate-limiting this relayer", "throttled");
  }

  private redact(text: string): string {
    return this.#secrets.reduce((clean, secret) => clean.replaceAll(secret, "…"), text);
  }
}

/** How some gateways refuse a transaction. Taken for an outage, it would be sent again unchanged for ever. */
function turnsAway(status: number, error: NodeError): boolean {
  return isBareError(error) ? status <= 500 : status === 500 && !isEndpointFault(error);
}

/** Longest first, so that no part of one is left showing. */
function secretsOf(url: URL): string[] {
  const parts = [url.username, url.password, ...url.pathname.split("/"), ...url.search.split(/[?&=]/)];
  return [
    Buffer.from(credentialsOf(url) ?? "").toString("base64"),
    ...parts,
    ...parts.map((part) => percentDecode(part)),
  ]
    .filter((part) => part.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
}

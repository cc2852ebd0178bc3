import { EventEmitter } from "node:events";
import { WebSocket } from "ws";
import { z } from "zod";
import { SECOND } from "../../support/clock";
import { credentialsOf } from "../../support/outbound";
import { MAX_ANSWER_BYTES, parseJson, type Reply, type Transport } from "./transport";

/** Pings keep a proxy from closing an idle connection, and show one that has died in silence. */
const PING_MS = 15 * SECOND;

const messageSchema = z.object({
  id: z.unknown().optional(),
  params: z.object({ subscription: z.string(), result: z.unknown() }).optional(),
});

type SocketEvents = { notification: [subscription: string, result: unknown]; closed: [] };

/** JSON-RPC over a WebSocket. A call opens it whenever it is closed, and it never keeps the process alive. */
export class Socket extends EventEmitter<SocketEvents> {
  readonly #url: URL;
  #connection: WebSocket | undefined;
  private readonly waiting = new Map<unknown, (outcome: Reply | Error) => void>();
  private answers = 0;
  private ended = false;

  constructor(url: URL) {
    super();
    this.#url = url;
  }

  readonly transport: Transport = (request, timeoutMs) =>
    new Promise((resolve, reject) => {
      if (this.ended) return reject(new Error("the relayer is closing"));
      this.#connection ??= this.open(timeoutMs);
      const connection = this.#connection;
      const answersBefore = this.answers;
      const timer = setTimeout(() => {
        const late = new Error("it did not answer in time");
        settle(late);
        // A gateway goes on answering pings when the node behind it has gone.
        if (this.answers === answersBefore) this.drop(connection, late);
      }, timeoutMs);
      const settle = (outcome: Reply | Error): void => {
        clearTimeout(timer);
        this.waiting.delete(request.id);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      this.waiting.set(request.id, settle);
      const send = (): void => connection.send(JSON.stringify(request));
      if (connection.readyState === WebSocket.CONNECTING) connection.once("open", send);
      else send();
    });

  close(): void {
    this.ended = true;
    this.#connection?.terminate();
  }

  /** The next call opens a new connection. */
  reset(): void {
    if (this.#connection) this.drop(this.#connection, new Error("its connection was replaced"));
  }

  private drop(connection: WebSocket, outcome: Reply | Error): void {
    if (this.#connection !== connection) return;
    this.#connection = undefined;
    connection.terminate();
    for (const settle of [...this.waiting.values()]) settle(outcome);
    this.emit("closed");
  }

  private open(handshakeTimeout: number): WebSocket {
    const target = Object.assign(new URL(this.#url), { username: "", password: "", hash: "" });
    const options = { auth: credentialsOf(this.#url), maxPayload: MAX_ANSWER_BYTES, handshakeTimeout };
    const connection = new WebSocket(target, options).setMaxListeners(0);
    let ending: Reply | Error | undefined;
    let heard = true;
    const pinger = setInterval(() => {
      if (!heard) connection.terminate();
      else if (connection.readyState === WebSocket.OPEN) connection.ping();
      heard = false;
    }, PING_MS).unref();

    return connection
      .on("upgrade", ({ socket }) => socket.unref())
      .on("unexpected-response", (_request, { statusCode = 0, headers }) => {
        ending = { status: statusCode, retryAfter: headers["retry-after"], body: undefined };
        connection.terminate();
      })
      .on("pong", () => (heard = true))
      .on("message", (data) => {
        heard = true;
        this.receive(parseJson(String(data)));
      })
      .on("error", (error) => (ending ??= error))
      .on("close", () => {
        clearInterval(pinger);
        this.drop(connection, ending ?? new Error("it closed the connection"));
      });
  }

  private receive(body: unknown): void {
    const { id, params } = messageSchema.safeParse(body).data ?? {};
    if (params) this.emit("notification", params.subscription, params.result);
    else if (this.waiting.has(id)) {
      this.answers++;
      this.waiting.get(id)?.({ status: 200, body });
    }
  }
}

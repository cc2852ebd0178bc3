import { connect, type Socket } from "node:net";

export interface Answer {
  status: number;
  /** The status line and the headers. */
  head: string;
  text: string;
}

export const APP_ORIGIN = "https://app.example";

const SILENCE_MS = 60_000;
const HEAD_END = "\r\n\r\n";
const LAST_CHUNK = "0\r\n\r\n";

/**
 * One keep-alive HTTP/1.1 connection, one request at a time. The load shares its cores with what it measures, and
 * `fetch` would cost more than the server does. It reads only what the benchmark's servers send.
 */
export class Connection {
  private readonly socket: Socket;
  private target = "";
  private forwardedFor = "";
  private received = "";
  private waiting: { resolve(answer: Answer): void; reject(error: Error): void } | undefined;

  constructor(private readonly port: number) {
    this.socket = connect({ port, host: "127.0.0.1", noDelay: true, timeout: SILENCE_MS })
      .setEncoding("latin1")
      .on("data", (text: string) => this.receive(text))
      .on("timeout", () => this.socket.destroy(new Error(`${this.target} has had no answer for a minute.`)))
      .on("error", (error) => this.waiting?.reject(error))
      .on("close", () => this.waiting?.reject(new Error("The server closed the connection.")));
  }

  /** `headers` are whole lines, each with its CRLF. */
  get(path: string, headers = ""): Promise<Answer> {
    return this.exchange(`GET ${path}`, headers, "");
  }

  post(path: string, body: object, headers = ""): Promise<Answer> {
    const json = JSON.stringify(body);
    const content = `content-type: application/json\r\ncontent-length: ${Buffer.byteLength(json)}\r\n`;
    return this.exchange(`POST ${path}`, content + headers, json);
  }

  /** From now on it plays a proxy that passes on this client's requests. */
  forwarding(address: string): this {
    this.forwardedFor = `x-forwarded-for: ${address}\r\n`;
    return this;
  }

  close(): void {
    this.socket.destroy();
  }

  private exchange(target: string, headers: string, body: string): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.target = target;
      const usual = `host: 127.0.0.1:${this.port}\r\norigin: ${APP_ORIGIN}\r\nuser-agent: benchmark\r\n`;
      this.socket.write(
        `${target} HTTP/1.1\r\n${usual}${this.forwardedFor}${headers}\r\n${body}`,
        (error) => error && reject(error),
      );
    });
  }

  private receive(text: string): void {
    this.received += text;
    const headLength = this.received.indexOf(HEAD_END);
    if (headLength < 0) return;
    const head = this.received.slice(0, headLength);
    const body = this.received.slice(headLength + HEAD_END.length);
    const length = /^content-length: (\d+)/im.exec(head)?.[1];
    if (length ? body.length < Number(length) : !body.endsWith(LAST_CHUNK)) return;
    this.received = "";
    this.waiting?.resolve({ status: Number(head.slice(9, 12)), head, text: length ? body : unchunk(body) });
  }
}

function unchunk(body: string): string {
  let text = "";
  for (let rest = body, size = Number.parseInt(rest, 16); size > 0; size = Number.parseInt(rest, 16)) {
    const start = rest.indexOf("\r\n") + 2;
    text += rest.slice(start, start + size);
    rest = rest.slice(start + size + 2);
  }
  return text;
}

/** The JSON of an answer. Any other status than `expected` ends the benchmark: a refusal is never counted. */
export function bodyOf<Body>({ status, text }: Answer, expected = 200): Body {
  if (status !== expected) throw new Error(`Expected ${expected}, and the answer was ${status}: ${text}`);
  return JSON.parse(text);
}

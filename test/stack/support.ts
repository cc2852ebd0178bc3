import { request as httpRequest } from "node:http";
import { createSiweMessage } from "viem/siwe";
import { serve } from "../sdk/support";
import { APP_ORIGIN } from "../support/relayer";

/** Keeps cookies as a browser does for one origin, but for their lifetimes. */
export class CookieJar {
  readonly cookies = new Map<string, string>();

  header() {
    return [...this.cookies].map((pair) => pair.join("=")).join("; ");
  }

  /** The whole name of the cookie whose name ends so. */
  nameOf(ending) {
    return [...this.cookies.keys()].find((name) => name.endsWith(ending));
  }

  /** Gives every cookie the name that releases 1.0 and 1.1 had for it. */
  useReleasedNames() {
    for (const [name, value] of [...this.cookies]) {
      this.cookies.delete(name);
      this.cookies.set(name.replace(/[\da-f]{8}-/, ""), value);
    }
  }

  take(response) {
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (line.includes("Max-Age=0;")) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    return response;
  }
}

/** A page of the app at `origin`, as the cookie handler `auth` sees it. */
export function pageOf(auth, { origin = APP_ORIGIN, jar = new CookieJar() } = {}) {
  const headers = (more = {}) => new Headers({ cookie: jar.header(), origin, ...more });
  async function send(url, { method, body }, more?) {
    return jar.take(await auth.handler(new Request(url, { method, body, headers: headers(more) })));
  }
  async function call(method, path, content?, more?) {
    const body = typeof content === "object" ? JSON.stringify(content) : content;
    const response = await send(`http://internal/api/auth${path}`, { method, body }, more);
    return { status: response.status, headers: response.headers, body: await response.json() };
  }
  return {
    auth,
    jar,
    headers,
    call,
    /** The options of a client in this page. */
    options: { relayerUrl: `${origin}/api/auth`, origin, storage: "cookie", fetch: send },
    user: (server = auth) => server.getUser(headers()),
    signIn: async (relayer, wallet) => call("POST", "/v1/siwe", await siweBody(relayer, wallet, origin)),
  };
}

const refusal = (status, code, headers?) => (response) =>
  response.writeHead(status, headers).end(JSON.stringify({ success: false, error: { code, message: code } }));

export const FAULTS = {
  "is down": (response) => response.destroy(),
  "answers 429": refusal(429, "rate_limited"),
  "answers 503": refusal(503, "overloaded"),
  "is replaced by a hotel's page": (response) => response.end("<h1>Welcome</h1>"),
};
export const hang = () => {};
export const askToWait = (seconds) => refusal(429, "rate_limited", { "retry-after": seconds });

/** Passes requests on to `target`, but for those that match `only` while a `fault` is set to answer them. */
export async function gatewayTo(target) {
  const gateway = await serve((request, response) => {
    const { method, url, headers } = request;
    state.paths.push(url);
    if (state.fault && url.includes(state.only)) return state.fault(response);
    const passed = httpRequest(target + url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(passed.on("error", () => response.destroy()));
  });
  const state = { ...gateway, paths: [], fault: undefined, only: "" };
  return state;
}

export async function liveSessions(relayer, userId) {
  return (await relayer.services.sessions.list(userId)).length;
}

/** The body of `POST /v1/siwe`. */
export async function siweBody(relayer, wallet, origin) {
  const { nonce, now } = (await relayer.post("/v1/challenge")).body;
  const fields = { domain: new URL(origin).host, uri: origin, nonce, issuedAt: new Date(now * 1000) };
  const message = createSiweMessage({ ...fields, address: wallet.address, chainId: 1, version: "1" });
  return { message, signature: await wallet.signMessage(message) };
}

export async function siweSession(relayer, wallet, origin) {
  return (await relayer.post("/v1/siwe", await siweBody(relayer, wallet, origin))).body;
}

/** The kits call their makers' services and public nodes. */
export function stayOnLoopback(context) {
  const isOutside = ({ hostname }) => !["localhost", "127.0.0.1"].includes(hostname);
  return Promise.all([
    context.route(isOutside, (route) => route.abort()),
    context.routeWebSocket(isOutside, (socket) => socket.close()),
  ]);
}

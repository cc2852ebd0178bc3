import { createSiweMessage } from "viem/siwe";

/** Keeps cookies as a browser does for one origin, but for their lifetimes. */
export class CookieJar {
  readonly cookies = new Map<string, string>();

  header() {
    return [...this.cookies].map((pair) => pair.join("=")).join("; ");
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

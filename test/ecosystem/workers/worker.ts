import { createCookieAuth, verifyAccessToken } from "../../../sdk/src/server";

declare const SETTINGS: { relayerUrl: string; issuer: string; origin: string };

const { relayerUrl, issuer, origin } = SETTINGS;
const auth = createCookieAuth(SETTINGS);
const options = { issuer, audience: origin, jwksUrl: `${relayerUrl}/.well-known/jwks.json` };

function check(request: Request): Promise<unknown> {
  const token = request.headers.get("x-token");
  return token ? verifyAccessToken(token, options) : auth.getUser(request);
}

export default {
  async fetch(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    if (pathname === "/") return new Response();
    if (pathname.startsWith("/api/auth")) return auth.handler(request);
    const claims = check(request).catch((error) => ({ error: error.code ?? String(error) }));
    // It answers when the body ends, which cancels the request's pending work. Outside Cloudflare, hanging up does not.
    return Response.json(await Promise.race([claims, ...(pathname === "/impatient" ? [request.text()] : [])]));
  },
};

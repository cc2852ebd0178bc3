import type { IncomingMessage, ServerResponse } from "node:http";
import type { KoaContextWithOIDC, Provider } from "oidc-provider";
import { refuse } from "../http/refusals";
import type { Services } from "../services";
import { SIGNING_ALGORITHMS, type SigningKey } from "../sessions/signing-keys";
import { passAppClaims } from "./accounts";
import { secretMatches } from "./clients";
import { configure, issuerOf, type ProviderContext } from "./configuration";
import { library } from "./library";
import { oidcRefusal } from "./pages";
import { readReleasedCookie } from "./session-cookie";

export type OidcContext = ProviderContext & Pick<Services, "signingKeys" | "log" | "metrics">;

export interface RunningProvider {
  provider: Provider;
  listener(request: IncomingMessage, response: ServerResponse): Promise<void>;
}

/** For pages of the library's own, which only submit a form. It adds their script's hash. */
const HEADERS = {
  "content-security-policy": "default-src 'none'; script-src 'self'; base-uri 'none'; frame-ancestors 'none'",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
};

/** A provider's keys are fixed when it is made, so a rotation makes another. It holds no state of its own. */
export function providerSource(context: OidcContext): () => Promise<RunningProvider> {
  let latest: (RunningProvider & { keyIds: string }) | undefined;
  return async () => {
    const signing = await Promise.all(SIGNING_ALGORITHMS.map((algorithm) => context.signingKeys.current(algorithm)));
    const keys = [
      ...new Map([...signing, ...(await context.signingKeys.published())].map((key) => [key.id, key])).values(),
    ];
    const keyIds = keys.map((key) => key.id).join();
    if (latest?.keyIds !== keyIds) {
      const provider = createProvider(context, keys);
      latest = { keyIds, provider, listener: provider.callback() };
    }
    return latest;
  };
}

function createProvider(context: OidcContext, keys: SigningKey[]): Provider {
  const provider = new (library().Provider)(issuerOf(context), configure(context, keys));
  followIssuer(provider);
  readReleasedCookie(provider);
  passAppClaims(provider);
  reportFailures(context, provider);
  provider.Client.prototype.compareClientSecret = function (secret) {
    return secretMatches(secret, String(this.clientSecret));
  };
  return provider;
}

/** The library would take URLs and the cookies' Secure flag from the request, which a proxy alters and a client writes. */
function followIssuer(provider: Provider): void {
  Object.defineProperty(provider.request, "protocol", { value: new URL(provider.issuer).protocol.slice(0, -1) });
  provider.OIDCContext.prototype.urlFor = (name, options) => provider.urlFor(name, options);
}

/** The library answers 500 to whatever we throw. A database or a chain that is down must say "try again" instead. */
function reportFailures(context: OidcContext, provider: Provider): void {
  provider.on("server_error", (ctx: KoaContextWithOIDC, error: Error) => {
    ctx.state.failure = error;
  });
  // Koa would print these, which are clients that hung up.
  provider.onerror = (err) => context.log.debug({ err }, "oidc connection failed");
  provider.use(async (ctx, next) => {
    ctx.set(HEADERS);
    await next().catch((error: unknown) => {
      ctx.state.failure = error;
    });
    if (ctx.state.failure === undefined) return;
    ctx.respond = false;
    ctx.remove("location");
    refuse(context, ctx.res, ctx.state.failure, (error) => {
      ctx.status = error.status;
      return oidcRefusal(context, ctx.req, error);
    });
  });
}

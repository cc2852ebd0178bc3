import type { IncomingMessage } from "node:http";
import { requestInitiator } from "../../../sdk/src/protocol/cookies";
import { RelayerError } from "../errors";
import type { Origins } from "../proofs/origins";

/** The request that a proxy is asking about. */
export interface Visit {
  /** The app's origin, and so the audience. */
  origin: string;
  /** Always on `origin`. Undefined if the proxy did not send `X-Forwarded-Uri`. */
  url: URL | undefined;
  /** A browser is loading a page, and can be sent to sign in. */
  isPageLoad: boolean;
  /** It has the shape of a CORS preflight. Any client can give a request that shape. */
  isPreflight: boolean;
  cause: ReturnType<typeof requestInitiator>;
}

interface Apps {
  origins: Origins;
  listed: readonly string[];
}

export function readVisit(apps: Apps, request: IncomingMessage, namedOrigin: string | undefined): Visit {
  const { headers } = request;
  const origin = appOrigin(apps, request, namedOrigin);
  const target = forwarded(request, "uri");
  const method = forwarded(request, "method") ?? "GET";
  // Frameworks take these for the request's real method.
  const isDisguised = Object.keys(headers).some((name) => /^x.(http.method|method.override)/.test(name));
  return {
    origin,
    url: target === undefined ? undefined : urlOn(origin, target),
    isPageLoad: method === "GET" && (headers.accept ?? "").includes("text/html"),
    isPreflight: method === "OPTIONS" && !!headers.origin && !!headers["access-control-request-method"] && !isDisguised,
    cause: requestInitiator(origin, (name) => headers[name]?.toString()),
  };
}

function forwarded({ headers }: IncomingMessage, name: string): string | undefined {
  return headers[`x-forwarded-${name}`]?.toString() || undefined;
}

/** Whatever `target` holds, the result is on `origin`. */
export function urlOn(origin: string, target: string): URL {
  return new URL(origin + (target.startsWith("/") ? target : "/"));
}

/** nginx passes a client's own `X-Forwarded-Host` on, and Caddy its query, so neither may overrule the other. */
function appOrigin({ origins, listed }: Apps, request: IncomingMessage, named: string | undefined): string {
  const host = forwarded(request, "host");
  const seen = host && `${forwarded(request, "proto") ?? "https"}://${host.toLowerCase()}`;
  if (named && seen && seen !== named && seen !== origins.own && origins.allows(seen)) {
    throw new RelayerError("origin_not_allowed", "The origin parameter and X-Forwarded-Host name different apps.");
  }
  const origin = named ?? seen ?? (listed.length === 1 ? listed[0] : undefined);
  if (origin === undefined) {
    throw new RelayerError("invalid_request", "Name the app in the proxy's request: ?origin=https://app.example.com");
  }
  return origins.require(origin);
}

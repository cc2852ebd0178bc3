import { z } from "zod";
import { RelayerError } from "../../errors";
import { Reply } from "../../http/reply";
import { type AnyRoute, route } from "../../http/route";
import { messagePage, signInPage } from "../../pages/sign-in-page";
import type { Origins } from "../../proofs/origins";
import type { Services } from "../../services";
import { isLoopback } from "../../support/loopback";

export const redirectUri = z.string().max(2048, "must be at most 2,048 characters");
/** RFC 6749, section 3.1: a field with no value counts as left out. */
export const codeChallenge = z.string().regex(/^([\w-]{43})?$/, "must be a SHA-256 hash in base64url");

/** Throws `invalid_request` unless a browser may be sent there with a code. */
export function redirectTarget(origins: Origins, text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The scheme is checked too, since a blob: URL has the origin of the URL inside it.
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || text.includes("#")) {
    throw new RelayerError("invalid_request", "redirect_uri must be an http(s) URL with no credentials or fragment.");
  }
  if (origins.allows(url.origin)) return url;
  throw new RelayerError("invalid_request", "The origin of redirect_uri is not allowed. Add it to AUTH_ORIGINS.");
}

export type AuthorizeContext = Pick<Services, "origins"> & Parameters<typeof signInPage>[0];

export function authorizeRoute(services: AuthorizeContext): AnyRoute {
  return route({
    method: "get",
    path: "/oauth/authorize",
    cors: "none",
    query: z.object({
      redirect_uri: redirectUri,
      response_type: z.string().optional(),
      state: z.string().max(2048, "must be at most 2,048 characters").optional(),
      code_challenge: codeChallenge.optional(),
      code_challenge_method: z.string().optional(),
    }),
    // A person reads it, and RFC 6749 forbids sending them on to an address that was not checked.
    refuse: ({ status, message }) => messagePage(services, { status, title: "Cannot sign in", text: message }),
    handle({ query: { redirect_uri, response_type, state, code_challenge, code_challenge_method } }) {
      const target = redirectTarget(services.origins, redirect_uri);
      if (target.protocol === "http:" && !isLoopback(target.hostname)) {
        throw new RelayerError("invalid_request", "redirect_uri must be https, except on localhost.");
      }
      // With no method, a challenge would be the verifier itself.
      const soundPkce = code_challenge ? code_challenge_method === "S256" : !code_challenge_method;
      if (response_type === "code" && soundPkce) {
        const handoff = { redirectUri: target.href, state, codeChallenge: code_challenge };
        return signInPage(services, { kind: "oauth-code", ...handoff });
      }
      const unsupported = response_type && response_type !== "code";
      target.searchParams.set("error", unsupported ? "unsupported_response_type" : "invalid_request");
      if (!soundPkce) target.searchParams.set("error_description", "PKCE needs a code_challenge and the method S256.");
      if (state !== undefined) target.searchParams.set("state", state);
      return new Reply(303, "", { location: target.href });
    },
  });
}

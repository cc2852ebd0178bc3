import { createLocalJWKSet, createRemoteJWKSet, type JWTVerifyGetKey } from "jose";
import { AuthError } from "../protocol/errors";
import { workOutlivesRequests } from "./runtime";

const FRESH_MS = 10 * 60_000;
/** While the relayer cannot be reached, known keys serve for this long after they were last fetched. */
const USABLE_MS = 24 * 3_600_000;
/** An unknown key id fetches the keys again, at most this often, so that a rotation is seen at once. */
const COOLDOWN_MS = 1000;

const keySets = new Map<string, JWTVerifyGetKey>();

/** Finds a token's key in the JWKS at `url`. All callers share one copy of it. */
export function keysAt(url: string): JWTVerifyGetKey {
  const keys = keySets.get(url) ?? followKeys(url);
  keySets.set(url, keys);
  return keys;
}

function followKeys(url: string): JWTVerifyGetKey {
  const remote = createRemoteJWKSet(new URL(url));
  let known = { find: createLocalJWKSet({ keys: [] }), ids: new Set<unknown>(), fetchedAt: 0 };
  let failure: { cause: unknown } | undefined;
  let triedAt = 0;
  let fetching: Promise<void> | undefined;

  async function fetchKeys(): Promise<void> {
    try {
      await remote.reload();
      const jwks = remote.jwks() ?? { keys: [] };
      known = { find: createLocalJWKSet(jwks), ids: new Set(jwks.keys.map(({ kid }) => kid)), fetchedAt: Date.now() };
      failure = undefined;
    } catch (cause) {
      failure = { cause };
    }
    triedAt = Date.now();
    fetching = undefined;
  }

  return async (header, token) => {
    const isKnown = (maxAgeMs: number): boolean => known.ids.has(header.kid) && Date.now() - known.fetchedAt < maxAgeMs;
    if (!isKnown(FRESH_MS)) {
      // A clock that was set back must not hold up the next try.
      const isDue = Math.abs(Date.now() - triedAt) >= COOLDOWN_MS;
      if (workOutlivesRequests()) {
        if (isDue) fetching ??= fetchKeys();
        // Once the relayer is known to be down, a request that can do without it does not wait for it.
        if (!failure || !isKnown(USABLE_MS)) await fetching;
      } else if (isDue) {
        // Here a fetch ends with its request, which must therefore wait. In an outage, only one a second does.
        if (failure) triedAt = Date.now();
        await fetchKeys();
      }
      if (failure && !isKnown(USABLE_MS)) {
        // Not 401, which would tell the client that its session is at fault.
        throw new AuthError("network_error", "The relayer's signing keys could not be fetched.", {
          ...failure,
          status: 503,
        });
      }
    }
    return known.find(header, token);
  };
}

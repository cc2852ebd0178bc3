// What makes an answer a session. These run once the clock has stopped.
import { createLocalJWKSet, type JSONWebKeySet, jwtVerify } from "jose";
import { APP_ORIGIN, bodyOf } from "../connection";
import { type Pass, share } from "../load";
import type { Relayer, Server } from "../stage";

const TOKENS_AT_ONCE = 500;
const ONE_PRESENTED_IN = 50;

/** The claim that no two tokens may share: the session's id or, among refreshes, the token's. */
type Unique = "sid" | "jti";

export function check(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`It is not true that ${claim}.`);
}

/** As an app's API would: by the server's published keys. */
export async function auditTokens(server: Server, passes: Pass[], unique: Unique = "sid"): Promise<void> {
  const keys = createLocalJWKSet((await (await fetch(`${server.url}/.well-known/jwks.json`)).json()) as JSONWebKeySet);
  const ids = new Set<unknown>();
  for (let start = 0; start < passes.length; start += TOKENS_AT_ONCE) {
    const checks = passes.slice(start, start + TOKENS_AT_ONCE).map(async ({ token, address }) => {
      const { payload } = await jwtVerify(token, keys, { audience: APP_ORIGIN, requiredClaims: ["sid"] });
      check(payload.address === address, "each token names its wallet");
      ids.add(payload[unique]);
    });
    await Promise.all(checks);
  }
  check(ids.size === passes.length, `each token has a ${unique} of its own`);
}

/** Every token is verified, and a sample is also looked up in the database, by `/v1/me`. */
export async function auditSessions(relayers: Relayer[], passes: Pass[], unique?: Unique): Promise<void> {
  await auditTokens(relayers[0] as Relayer, passes, unique);
  const sample = passes.filter((_, index) => index % ONE_PRESENTED_IN === 0);
  await share(portsOf(relayers), 8, sample, async ({ token }, connection) =>
    bodyOf(await connection.get("/v1/me", `authorization: Bearer ${token}\r\n`)),
  );
}

export function portsOf(servers: Server[]): number[] {
  return servers.map(({ port }) => port);
}

import type { AccessTokenClaims, NonceResponse } from "../protocol";
import type { App } from "./app";
import type { Session } from "./session-store";

const TRUSTED_MS = 600_000;
/** A guess is replaced sooner than an answer, but not so soon that every call waits for a relayer that hangs. */
const GUESS_TRUSTED_MS = 30_000;
const TIMEOUT_MS = 3000;
/** The device's two clocks part by more than this only if it has slept, or its time has been set. */
const DRIFT_MS = 2000;

interface Reading {
  /** What to add to the device's clock to get the relayer's. */
  offset: Promise<number>;
  /** Where the device's clock stood against `performance.now()`, which nobody can set. */
  origin: number;
  /** On `performance.now()`. */
  trustedUntil: number;
}

const readings = /* @__PURE__ */ new WeakMap<App, Reading>();

/** The time on the relayer's clock, in milliseconds, for every deadline and expiry: a device's own may be far off. */
export async function relayerTime(app: App, session: Session): Promise<number> {
  const now = performance.now();
  const origin = Date.now() - now;
  let reading = readings.get(app);
  if (!reading || now > reading.trustedUntil || Math.abs(origin - reading.origin) > DRIFT_MS) {
    const offset = askOffset(app, session).catch(() => {
      fresh.trustedUntil = now + GUESS_TRUSTED_MS;
      return offsetAtIssue(session);
    });
    const fresh: Reading = { offset, origin, trustedUntil: now + TRUSTED_MS };
    readings.set(app, fresh);
    reading = fresh;
  }
  return (await reading.offset) + Date.now();
}

/** Every release of the relayer gives its time with a nonce. A challenge is the one that costs it no call to a node. */
async function askOffset({ relayer, getConfig }: App, { address }: Session): Promise<number> {
  const { now } = await ((await getConfig()).methods.includes("siwe")
    ? relayer.request<NonceResponse>("POST", "/v1/challenge", { body: {}, timeoutMs: TIMEOUT_MS })
    : relayer.request<NonceResponse>("GET", `/v1/nonce/${address}`, { timeoutMs: TIMEOUT_MS }));
  return now * 1000 - Date.now();
}

/** From when the access token was issued and when it arrived. In cookie mode there is none to read. */
function offsetAtIssue({ accessToken, expiresAt, expiresIn }: Session): number {
  const payload = accessToken.split(".")[1];
  if (!payload) return 0;
  const { iat } = JSON.parse(atob(payload.replace(/-/g, "+").replace(/_/g, "/"))) as AccessTokenClaims;
  return (iat + expiresIn) * 1000 - expiresAt;
}

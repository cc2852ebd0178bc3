import { type AppCookie, LONGEST_COOKIE_SECONDS } from "../../protocol/cookies";
import type { AuthError } from "../../protocol/errors";
import { type AskRelayer, BRIEF_TIMEOUT_MS, type Caller } from "./relayer";

/** Few, so that the cookie stays small. More gather only if the relayer opens sessions while it refuses to end any. */
const MAX_UNDELIVERED = 5;
const LONGEST_WAIT_SECONDS = 3600;

export interface Delivery {
  /** `Set-Cookie` values. */
  cookies: string[];
  /** If any sign-out is still undelivered, the seconds until the next try. */
  retryAfter?: number;
}

/** Tells the relayer to end the session of `refreshToken`, and those that it could not be told of before. */
export type DeliverSignOuts = (caller: Caller, refreshToken?: string) => Promise<Delivery>;

/**
 * What cannot be delivered stays in the browser, where every instance finds it, in a cookie that opens nothing here:
 * the time of the next try, and then the refresh tokens.
 */
export function signOutDelivery(ask: AskRelayer, cookie: AppCookie): DeliverSignOuts {
  /** Undefined once the session is over, and otherwise the seconds that the relayer asks to wait, if any. */
  async function send(caller: Caller, refreshToken: string): Promise<number | undefined> {
    const call = { body: JSON.stringify({ refreshToken }), timeoutMs: BRIEF_TIMEOUT_MS };
    const answer = await ask(caller, "POST", "/v1/sign-out", call).catch((error: AuthError) => error);
    if ("body" in answer && (answer.body.success || answer.body.error?.code === "invalid_token")) return undefined;
    return Math.min(Math.ceil(answer.retryAfter ?? 0), LONGEST_WAIT_SECONDS);
  }

  return async (caller, refreshToken) => {
    const [dueAt, ...kept] = cookie.read(caller.headers.get("cookie"))?.split(".") ?? [];
    const early = Math.ceil((Number(dueAt) - Date.now()) / 1000);
    // A longer wait than any that is ever written comes from a wrong clock.
    if (!refreshToken && early > 0 && early <= LONGEST_WAIT_SECONDS) return { cookies: [], retryAfter: early };

    const tokens = [...new Set([...kept, refreshToken ?? ""])].filter(Boolean).slice(-MAX_UNDELIVERED);
    const waits = await Promise.all(tokens.map((token) => send(caller, token)));
    const left = tokens.filter((_, index) => waits[index] !== undefined);
    if (left.length === 0) return { cookies: dueAt ? [cookie.clear()] : [] };
    const seconds = Math.max(0, ...waits.map((wait) => wait ?? 0));
    const value = [seconds && Date.now() + seconds * 1000, ...left].join(".");
    return { cookies: [cookie.set(value, LONGEST_COOKIE_SECONDS)], retryAfter: seconds || 1 };
  };
}

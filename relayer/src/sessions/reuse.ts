// Tells a refresh token that has been stolen from one that its own client is sending again.
import { hash } from "node:crypto";
import { MINUTE, SECOND } from "../support/clock";
import type { RefreshToken } from "./refresh-tokens";
import type { SessionRow } from "./session-rows";

/** What is known of whoever presents a refresh token. */
export interface Presenter {
  /** A secret that the client made for this token. No copy of the token alone can show it. */
  retryKey?: string | undefined;
  /** For a client that sends no key: its address and `User-Agent`, which a thief could share. */
  fingerprint?: string | undefined;
}

/** A token seen again this soon is two tabs racing. */
const RACE_MS = 10 * SECOND;
const FINGERPRINT_MS = 15 * MINUTE;
const MAX_BEHIND = 32;

/**
 * - `rotate`: it is the newest token, or the answer to its rotation was probably lost. In that case the token in the lost
 *   answer is replaced too, so that if someone does hold it, their next refresh ends the session.
 * - `repeat`: its own client asks again, and gets the newest token as it is.
 * - `reused`: it is in two hands.
 */
export function judgeToken(
  row: SessionRow,
  token: RefreshToken,
  presenter: Presenter,
  arrivedAt: number,
): "rotate" | "repeat" | "reused" {
  const behind = row.refresh_generation - token.generation;
  if (behind <= 0) return "rotate";
  const racing = recentRotations(row, arrivedAt).length;
  if (behind <= racing) return "repeat";
  const isRetry = behind <= MAX_BEHIND && row.retry_hash !== null && row.retry_hash === retryHash(token, presenter);
  if (!isRetry) return "reused";
  if (presenter.retryKey || racing > 0) return "repeat";
  return arrivedAt - row.last_used_at <= FINGERPRINT_MS ? "rotate" : "reused";
}

/** What `judgeToken` will need to know of a rotation that is made now. */
export function recordRotation(
  row: SessionRow,
  token: RefreshToken,
  presenter: Presenter,
  now: number,
): Pick<SessionRow, "rotations" | "retry_hash"> {
  const rotations = [now, ...recentRotations(row, now)].slice(0, MAX_BEHIND);
  return { rotations: JSON.stringify(rotations), retry_hash: retryHash(token, presenter) };
}

function retryHash({ text }: RefreshToken, { retryKey, fingerprint }: Presenter): string | null {
  const evidence = retryKey ? `key ${retryKey}` : fingerprint && `fingerprint ${fingerprint}`;
  return evidence ? hash("sha256", `${text} ${evidence}`, "base64url") : null;
}

function recentRotations(row: SessionRow, now: number): number[] {
  return (JSON.parse(row.rotations) as number[]).filter((time) => now - time <= RACE_MS);
}

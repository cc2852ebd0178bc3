// Tells a refresh token that has been stolen from one that its own client is sending again.
import { hash } from "node:crypto";
import { MINUTE, SECOND } from "../support/clock";
import type { RefreshToken } from "./refresh-tokens";
import type { SessionRow } from "./session-table";

/** What tells one holder of a refresh token from another. */
export interface ClientEvidence {
  /** A secret that the client made for this token. No copy of the token alone can show it. */
  retryKey?: string | undefined;
  /** For a client that sends no key: its address and `User-Agent`, which a thief could share. */
  fingerprint?: string | undefined;
}

/**
 * - `rotate`: it is the newest token, or the answer to its rotation was probably lost. In that case the token in the lost
 *   answer is replaced too, so that if someone does hold it, their next refresh ends the session.
 * - `repeat`: the client that rotated it asks again.
 * - `race`: another client asks, moments after. That may be a second tab, or a thief who has timed it well.
 * - `reused`: it is in two hands.
 */
export type Verdict = "rotate" | "repeat" | "race" | "reused";

/** Tabs race now and then. A thief has to at every refresh, or be left behind. */
export const MOST_RACES_IN_A_ROW = 2;
const RACE_MS = 10 * SECOND;
const FINGERPRINT_MS = 15 * MINUTE;
const MAX_BEHIND = 32;

export function judgeToken(row: SessionRow, token: RefreshToken, client: ClientEvidence, arrivedAt: number): Verdict {
  const behind = row.refresh_generation - token.generation;
  if (behind <= 0) return "rotate";
  const racing = recentRotations(row, arrivedAt).length;
  const looksTheSame = row.retry_hash === retryHash(token, client);
  if (behind <= racing) return looksTheSame ? "repeat" : "race";
  if (behind > MAX_BEHIND || row.retry_hash === null || !looksTheSame) return "reused";
  if (client.retryKey || racing > 0) return "repeat";
  return Math.abs(arrivedAt - row.last_used_at) <= FINGERPRINT_MS ? "rotate" : "reused";
}

/** The oldest generation that still counts as racing. */
export function raceBegan(row: SessionRow, arrivedAt: number): number {
  return row.refresh_generation - recentRotations(row, arrivedAt).length;
}

/** What `judgeToken` will need to know of a rotation that is made now. */
export function recordRotation(
  row: SessionRow,
  token: RefreshToken,
  client: ClientEvidence,
  now: number,
): Pick<SessionRow, "rotations" | "retry_hash"> {
  const rotations = [now, ...recentRotations(row, now)].slice(0, MAX_BEHIND);
  return { rotations: JSON.stringify(rotations), retry_hash: retryHash(token, client) };
}

function retryHash({ text }: RefreshToken, { retryKey, fingerprint }: ClientEvidence): string | null {
  const evidence = retryKey ? `key ${retryKey}` : fingerprint && `fingerprint ${fingerprint}`;
  return evidence ? hash("sha256", `${text} ${evidence}`, "base64url") : null;
}

/** A rotation that seems to lie ahead is not recent: the clock has been set back since. */
function recentRotations(row: SessionRow, now: number): number[] {
  return (JSON.parse(row.rotations) as number[]).filter((time) => Math.abs(now - time) <= RACE_MS);
}

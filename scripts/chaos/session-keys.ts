// Holds each session key on the final chain against its session.
import { SECOND } from "../../relayer/src/support/clock";
import type { Story } from "./clients";
import { keyEvents, type MinedBlock } from "./history";

/** A key may outlive its sign-out this long before a health check must say so. */
const UNREPORTED_MS = 60 * SECOND;

export interface KeyFacts {
  /** Whether its session is in the database at the end. */
  standing: boolean;
  /** Its wallet called `revoke` after the grant. */
  revoked: boolean;
}

/** `warnedAt` holds the times at which a health check reported keys or jobs. The function says what is wrong, if anything. */
export function keyAuditor(
  blocks: MinedBlock[],
  warnedAt: number[],
): (story: Story, facts: KeyFacts) => string | false {
  const events = keyEvents(blocks);
  return ({ signed, signedOutAt }, { standing, revoked }) => {
    const { granted, grantedAt = 0, endedAt } = events.get(signed.text?.sessionKey?.address ?? "") ?? {};
    if (!granted || revoked) return false;
    if (standing) return endedAt !== undefined && "its key was ended under its session";
    if (endedAt === undefined) return "its key is still live";
    if (signedOutAt === undefined) return false;
    // After a reorganisation, the grant can be mined later than the sign-out.
    const from = Math.max(signedOutAt, grantedAt);
    const wasReported = warnedAt.some((time) => time > from && time <= from + UNREPORTED_MS);
    return (
      endedAt - from > UNREPORTED_MS &&
      !wasReported &&
      `its key lived for ${endedAt - from} ms with no session, unreported`
    );
  };
}

import type { Wait } from "../relay/waiters";
import type { Settings } from "../settings/read";
import { SECOND } from "../support/clock";
import type { Call } from "./route";

/** `Prefer: wait=N` (RFC 7240) shortens the wait, for a client that wants to show progress. */
export function waitOf({ waitSeconds }: Pick<Settings, "waitSeconds">, { request, response }: Call): Wait {
  const preferred = /\bwait=(\d{1,9})/i.exec(String(request.headers.prefer))?.[1];
  const gone = new AbortController();
  response.once("close", () => response.writableEnded || gone.abort());
  return { ms: Math.min(Number(preferred ?? waitSeconds), waitSeconds) * SECOND, signal: gone.signal };
}

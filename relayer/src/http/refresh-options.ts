import { z } from "zod";
import type { RefreshOptions } from "../sessions/sessions";
import type { Settings } from "../settings/read";
import type { Call } from "./route";

export const retryKey = z.string().regex(/^[\w-]{22,128}$/, "must be 22 to 128 random letters, digits, - or _");

/** A private or loopback address is most often a proxy's, which tells no two clients apart. */
const NOT_PUBLIC =
  /^(unknown|::|f[c-f]|(0|10|127|169\.254|172\.(1[6-9]|2\d|3[01])|192\.168|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7]))\.)/;

/** What a request shows of who is refreshing. */
export function refreshOptionsOf(
  { trustProxy }: Pick<Settings, "trustProxy">,
  { client, device, request }: Pick<Call, "client" | "device" | "request">,
  retryKey: string | undefined,
): RefreshOptions {
  const viaUnknownProxy = !trustProxy && request.headers["x-forwarded-for"] !== undefined;
  const recognisable = device !== null && !viaUnknownProxy && !NOT_PUBLIC.test(client);
  return {
    retryKey,
    fingerprint: recognisable ? `${client} ${device}` : undefined,
    hasLeft: () => request.socket.destroyed,
  };
}

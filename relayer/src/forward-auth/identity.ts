import type { IncomingMessage } from "node:http";
import { RelayerError } from "../errors";
import { Reply } from "../http/reply";
import type { Session } from "../sessions/session";

/** The 200 that lets a request through, with the headers that the proxy copies onto it. A preflight has no session. */
export function identityReply(request: IncomingMessage, session?: Session): Reply {
  const identity: Record<string, string> = {
    // An imported user's id can hold characters that a header cannot.
    "x-auth-user": session?.userId.replace(/[^!-$&-~]+/gu, encodeURIComponent) ?? "",
    "x-auth-address": session?.wallet.address ?? "",
    "x-auth-roles": session?.roles.join() ?? "",
  };
  // A client's own header would survive where ours is empty, since some proxies then copy nothing, and under a
  // spelling with underscores, which PHP and WSGI take for the same name.
  for (const name of Object.keys(request.headers)) {
    if (Object.hasOwn(identity, name.replace(/[_.]/g, "-")) && !identity[name]) {
      throw new RelayerError("access_denied", `A client may not send the header ${name}.`);
    }
  }
  return new Reply(200, "", identity);
}

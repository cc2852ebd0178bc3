import { isTextOrigin } from "../../../../sdk/src/protocol/sign-in-text";
import * as parse from "../../settings/parsers";
import { CALL_FORWARDER } from "../contracts/artifacts";
import { forwarderCode } from "../contracts/forwarder";
import type { Companion } from "./companion";

/** The `CallForwarder` of an origin. Throws, saying what the origin must be, if no key could ever be granted for it. */
export function forwarderFor(origin: string): Companion {
  // The forwarder keeps the hash of these very letters for good, so they are refused rather than corrected.
  const spelling = parse.origin(origin);
  if (origin === `${spelling}/`) throw new Error(`must have no last slash, as browsers spell it: ${spelling}`);
  if (origin !== spelling) throw new Error(`must be spelled as browsers spell it: ${spelling}`);
  if (!isTextOrigin(origin)) throw new Error("must have a host that wallets can check, or it can have no session keys");
  return {
    name: "CallForwarder",
    artifact: CALL_FORWARDER,
    leastVersion: 2,
    args: (authenticator) => [authenticator, origin],
    isItsCode: (code, authenticator) => code === forwarderCode(authenticator, origin),
  };
}

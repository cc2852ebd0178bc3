import { AuthError, createAuthClient, type DiscoveredWallet } from "../../../sdk/src";
import { page, relayerUrl } from "../shared/page";

type Script = typeof import("../entries/passkeys");

export interface Passkeys extends Pick<Script, "passkeyWallet"> {
  /** None in a browser that cannot use passkeys. */
  entries: DiscoveredWallet[];
}

let failures = 0;

/** Returns a function that loads them once, or again after a failure. */
export function passkeyLoader(): () => Promise<Passkeys> {
  let loaded: Passkeys | undefined;
  return async () => {
    // A browser remembers a failed import by its URL.
    const script: Script = await import(`${page.passkeyScript}#${failures}`).catch((cause: unknown) => {
      failures++;
      throw new AuthError("network_error", "The passkey script did not load.", { cause });
    });
    // On a client of their own, so that they never stand for a session that this browser already has.
    loaded ??= {
      entries: script.canUsePasskeys()
        ? script.passkeyEntries(createAuthClient({ relayerUrl, storage: "memory" }))
        : [],
      passkeyWallet: script.passkeyWallet,
    };
    return loaded;
  };
}

import type { Chain } from "../../chain/chain";
import type { BesideOptions } from "../../chain/deploy/companion";
import { forwarderFor } from "../../chain/deploy/forwarder";
import { RelayerError } from "../../errors";
import { deployBesideOn } from "../deployment";

/** Gives an origin's forwarder, and deploys it when first asked. With a salt, its address is the same after a reset. */
export function forwardersOn(chain: Chain, options: BesideOptions): (origin: string) => Promise<string> {
  const known = new Map<string, Promise<string>>();
  let last = Promise.resolve("");

  async function deploy(origin: string, after: Promise<unknown>): Promise<string> {
    await after.catch(() => {});
    try {
      return (await deployBesideOn(chain, forwarderFor(origin), { ...options, salt: "dev" })).companion.address;
    } catch (cause) {
      known.delete(origin);
      const message = `No forwarder could be deployed for ${origin}: ${(cause as Error).message}`;
      throw new RelayerError("call_not_sponsored", message, { cause });
    }
  }

  return (origin) => {
    const found = known.get(origin);
    if (found) return found;
    last = deploy(origin, last);
    known.set(origin, last);
    return last;
  };
}

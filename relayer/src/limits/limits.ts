import type { IncomingMessage } from "node:http";
import { RelayerError } from "../errors";
import type { Settings } from "../settings/read";
import type { Store } from "../store/open";
import { type Clock, HOUR, MINUTE, SECOND } from "../support/clock";
import type { Logger } from "../support/log";
import { identifyClients } from "./clients";
import { type Allowance, Counter } from "./counter";
import { sharedCounts } from "./shared-counts";

export interface Limits {
  /** What limits count by: the client's address behind the stated proxies, or its network for IPv6. */
  clientOf(request: IncomingMessage): string;
  /** Throws `rate_limited`. */
  countRequest(client: string): Promise<void>;
  /** Counts a verified sign-in that the relayer is about to pay for. Throws `rate_limited`. */
  countSponsored(client: string): Promise<void>;
}

interface Context {
  settings: Settings;
  store: Pick<Store, "db" | "engine">;
  clock: Clock;
  log: Logger;
}

export function createLimits({ settings, store, clock, log }: Context): Limits {
  const clientOf = identifyClients(settings, log);
  if (!settings.rateLimit) return { clientOf, countRequest: async () => {}, countSponsored: async () => {} };

  function limit(what: string, allowance: Allowance): (client: string) => Promise<void> {
    const shared = store.engine === "postgres" ? sharedCounts(store.db, clock, allowance.windowMs) : undefined;
    const counter = new Counter(allowance, clock, shared);
    return async (client) => {
      const retryAfterSeconds = Math.ceil((await counter.count(client)) / SECOND);
      if (retryAfterSeconds === 0) return;
      const message = `Too many ${what} from your network. Try again in ${retryAfterSeconds} s.`;
      throw new RelayerError("rate_limited", message, { retryAfterSeconds });
    };
  }

  return {
    clientOf,
    countRequest: limit("requests", { name: "requests", limit: settings.requestsPerMinute, windowMs: MINUTE }),
    countSponsored: limit("sponsored sign-ins", {
      name: "sponsored",
      limit: settings.sponsoredPerHour,
      windowMs: HOUR,
    }),
  };
}

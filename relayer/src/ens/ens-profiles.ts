import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { EnsProfile } from "../../../sdk/src/protocol";
import type { Chains } from "../chain/chains";
import { type Clock, MINUTE } from "../support/clock";
import type { Logger } from "../support/log";
import type { Wallet } from "../wallet";
import { lookUp } from "./look-up";

export const MAINNET = 1;

const MAX_ENTRIES = 10_000;
const MAX_LOOKUPS_AT_ONCE = 32;
const MAX_WAIT_MS = 500;
const FRESH_MS = 10 * MINUTE;
const RETRY_MS = MINUTE;
/** Up to this age, a profile is still given out while it is looked up again. */
const USABLE_MS = 60 * MINUTE;

interface Entry {
  profile: EnsProfile | undefined;
  foundAt: number;
  staleAt: number;
  /** Resolves when the latest lookup has ended, or has been waited for long enough. */
  ready: Promise<void>;
}

/** Wallets' primary ENS names and avatars. They are for show, so whatever goes wrong, a wallet just has none. */
export class EnsProfiles {
  private readonly entries = new LRUCache<string, Entry>({ max: MAX_ENTRIES });
  private readonly running = new Set<string>();

  constructor(private readonly context: { chains: Pick<Chains, "get">; clock: Clock; log: Logger }) {}

  /** What is known now. It starts a lookup if one is due, and never waits. */
  peek(wallet: Wallet): EnsProfile | undefined {
    return this.entryOf(wallet)?.profile;
  }

  /** Waits for a lookup, until half a second after it began. */
  async find(wallet: Wallet): Promise<EnsProfile | undefined> {
    const entry = this.entryOf(wallet);
    if (!entry?.profile) await entry?.ready;
    return entry?.profile;
  }

  private entryOf({ kind, address, chainId }: Wallet): Entry | undefined {
    const { chains, clock, log } = this.context;
    const mainnet = chains.get(MAINNET);
    // A contract wallet's address may have other owners on mainnet than on its own chain.
    if (!mainnet || kind !== "ethereum" || (chainId ?? MAINNET) !== MAINNET) return undefined;

    const now = clock.elapsed();
    const entry = this.entries.get(address) ?? {
      profile: undefined,
      foundAt: now,
      staleAt: now,
      ready: Promise.resolve(),
    };
    if (now - entry.foundAt > USABLE_MS) entry.profile = undefined;
    if (now < entry.staleAt || this.running.has(address) || this.running.size >= MAX_LOOKUPS_AT_ONCE) return entry;

    const settle = (profile: EnsProfile | undefined, lastsMs: number): void => {
      Object.assign(entry, { profile, foundAt: clock.elapsed(), staleAt: clock.elapsed() + lastsMs });
      this.running.delete(address);
    };
    const lookup = lookUp(mainnet, address).then(
      (profile) => settle(profile, FRESH_MS),
      (err: unknown) => {
        log.debug({ err, address }, "no ENS name");
        settle(undefined, RETRY_MS);
      },
    );
    entry.ready = Promise.race([lookup, sleep(MAX_WAIT_MS, undefined, { ref: false })]);
    this.running.add(address);
    this.entries.set(address, entry);
    return entry;
  }
}

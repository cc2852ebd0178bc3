import { type Cached, cached } from "../../support/cached";
import { SECOND } from "../../support/clock";
import type { ChainProfile } from "../profiles";
import { type Block, block as blockSchema } from "./answers";
import { BlockTiming } from "./block-timing";
import type { Rpc } from "./rpc";
import type { Subscription } from "./subscription";

/** The newest block. It makes no call of its own accord: those who wait for a block ask at the pace of `pauseMs`. */
export class Head implements Cached<Block> {
  /** The last that was read or pushed. */
  last: Block | undefined;
  private readonly timing: BlockTiming;
  private readonly listeners = new Set<(block: Block) => void>();
  private readonly polled: Cached<Block>;
  private subscription: Subscription | undefined;
  private pushed: { block: Block; at: number } | undefined;

  constructor(
    read: () => Promise<Block>,
    private readonly rpc: Pick<Rpc, "subscribe">,
    private readonly profile: Pick<ChainProfile, "blockTimeMs">,
    private readonly pollMs: number,
  ) {
    this.timing = new BlockTiming(profile.blockTimeMs);
    this.polled = cached(async () => {
      const askedAt = performance.now();
      const block = await read();
      if (this.last && block.number > this.last.number) this.subscription?.noteMissed();
      return this.note(block, askedAt);
    });
  }

  /** As seen lately, else as the profile has it. Undefined on a chain that makes blocks on demand. */
  get blockTimeMs(): number | undefined {
    return this.timing.periodMs ?? this.profile.blockTimeMs;
  }

  /** New blocks are being pushed over a WebSocket. */
  get subscribed(): boolean {
    return this.subscription?.live ?? false;
  }

  /** While a subscription keeps up, this costs no call. */
  async get(maxAgeMs: number): Promise<Block> {
    return this.pushed && this.trustedForMs() > 0 ? this.pushed.block : this.polled.get(maxAgeMs);
  }

  forget(): void {
    this.pushed = undefined;
    this.polled.forget();
  }

  /** How long until it is worth asking for the next block. Under a subscription, `onBlock` tells of it sooner. */
  pauseMs(): number {
    return Math.max(this.trustedForMs(), this.timing.pauseMs(performance.now(), this.pollMs));
  }

  /** Calls `listener` with each new head, read or pushed. Returns the function that ends this. */
  onBlock(listener: (block: Block) => void): () => void {
    this.subscription ??= this.rpc.subscribe(["newHeads"], (header) => {
      const block = blockSchema.safeParse(header).data;
      // A subscription that is behind what has been read must not turn the chain back.
      this.pushed = block && block.number >= (this.last?.number ?? 0) ? { block, at: performance.now() } : undefined;
      this.polled.forget();
      if (this.pushed) this.note(this.pushed.block, performance.now());
    });
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** A subscription can fall silent while its connection lives, so a pushed block is the head only for so long. */
  private trustedForMs(): number {
    if (!this.pushed || !this.subscribed) return 0;
    return this.pushed.at + Math.min(this.blockTimeMs ?? 0, 12 * SECOND) * 1.5 + SECOND - performance.now();
  }

  private note(block: Block, askedAt: number): Block {
    this.timing.note(block, askedAt, performance.now());
    const isNew = block.hash !== this.last?.hash;
    this.last = block;
    if (isNew) for (const listener of this.listeners) listener(block);
    return block;
  }
}

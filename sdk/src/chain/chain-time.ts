import type { Abortable } from "../abort";
import { askHint } from "../wallets/ask";
import type { ChainReader } from "./reader";

/** Creation code that returns `block.timestamp`, so that any reader can ask. */
const RETURN_TIMESTAMP = "0x4260005260206000f3";

/**
 * Unix seconds, where there is no relayer to ask. The newest block corrects a device that is behind it. It cannot
 * correct one that is ahead, because the block of an idle chain is old.
 */
export async function chainTime(reader: ChainReader, { signal }: Abortable): Promise<number> {
  const block = await askHint(signal, () => reader.call({ data: RETURN_TIMESTAMP } as { to: string; data: string }));
  return Math.max(Math.floor(Date.now() / 1000), Number(block) || 0);
}

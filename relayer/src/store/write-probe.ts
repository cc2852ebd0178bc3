import { randomBytes, randomUUID } from "node:crypto";
import type { LogEvent } from "kysely";
import { isOutOfRoom } from "./failures";
import { writeMeta } from "./meta";
import type { Db } from "./schema";

const KEY = "write_probe";
/** More than a batch of sign-ins writes. */
const ROOM_BYTES = 256 * 1024;

/** A full disk still takes a write that fits in a page it already has, so after any has failed the probe asks for room. */
export class WriteProbe {
  private wasFull = false;

  readonly observe = (event: LogEvent): void => {
    if (event.level === "error" && isOutOfRoom(event.error)) this.wasFull = true;
  };

  async run(db: Db): Promise<void> {
    if (this.wasFull) await writeMeta(db, KEY, randomBytes(ROOM_BYTES / 2).toString("hex"));
    this.wasFull = false;
    await writeMeta(db, KEY, randomUUID());
  }
}

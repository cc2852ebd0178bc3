import type { RelayerErrorCode } from "../../../../sdk/src/protocol";
import type { BlockTag } from "../../chain/chain";
import {
  decodeNonceWindows,
  encodeNonceWindows,
  type NonceState,
  type NonceWindow,
  nonceState,
} from "../../chain/contracts/call-codec";
import { chainUnavailable } from "../../chain/rpc/rpc";
import { RelayerError } from "../../errors";
import { atomically } from "../../store/failures";
import { coalesce, inGroups } from "../../support/coalesce";
import type { RelayContext } from "../context";
import { type CallRow, forgetCounter, writeCounters } from "./table";

interface Wanted {
  forwarder: string;
  address: string;
  count: number;
}

const UNUSABLE: Record<NonceState, [RelayerErrorCode, string]> = {
  usable: ["overloaded", "A waiting call has that nonce, or has overtaken it."],
  behind: ["stale_nonce", "Later calls have overtaken that nonce. Sign with a new one."],
  used: ["conflict", "That nonce is used. Take one from /v1/calls/prepare."],
  ahead: ["invalid_request", "That nonce is too far ahead. Take one from /v1/calls/prepare."],
};

export async function readWindows(
  { chain }: RelayContext,
  forwarder: string,
  users: string[],
  at: BlockTag,
): Promise<NonceWindow[]> {
  const answer = await chain.call({ to: forwarder, data: encodeNonceWindows(users) }, at);
  try {
    const windows = decodeNonceWindows(answer);
    if (windows.length !== users.length) throw new RangeError("The node gave another number of nonces.");
    return windows;
  } catch (error) {
    throw chainUnavailable(error);
  }
}

/** Hands each of a user's tabs and devices nonces of its own. The forwarder takes them in any order, and with gaps. */
export class CallNonces {
  /** Gives the first of `count` in a row. */
  readonly reserve = coalesce(
    inGroups(
      ({ forwarder }: Wanted) => forwarder,
      (wanted) => this.reserveAll(wanted),
    ),
  );

  constructor(private readonly context: RelayContext) {}

  /**
   * Why the forwarder would not take these calls' nonces, by digest. Only `stale_nonce` and `conflict` say that a call
   * can no longer run.
   */
  async explainUnusable(forwarder: string, calls: CallRow[]): Promise<Map<string, RelayerError>> {
    const { db, clock } = this.context;
    const users = [...new Set(calls.map(({ address }) => address))];
    const windows = users.length > 0 ? await readWindows(this.context, forwarder, users, "latest") : [];
    const errors = new Map<string, RelayerError>();
    for (const { digest, address, nonce } of calls) {
      const window = windows[users.indexOf(address)] as NonceWindow;
      const state = nonceState(window, BigInt(nonce));
      // The user may have made calls with no relayer, or taken nonces by the million.
      if (state === "ahead") await forgetCounter(db, forwarder, address);
      else await writeCounters(db, "raise", [{ forwarder, address, next: Number(window.next), used_at: clock.now() }]);
      errors.set(digest, new RelayerError(...UNUSABLE[state], state === "usable" ? { retryAfterSeconds: 1 } : {}));
    }
    return errors;
  }

  private async reserveAll(wanted: Wanted[]): Promise<number[]> {
    const { db, clock } = this.context;
    const { forwarder } = wanted[0] as Wanted;
    const counts = new Map<string, number>();
    for (const { address, count } of wanted) counts.set(address, (counts.get(address) ?? 0) + count);
    const counter = (address: string, next: number) => ({ forwarder, address, next, used_at: clock.now() });

    const stored = db.selectFrom("call_nonces").select("address").where("forwarder", "=", forwarder);
    const known = new Set(
      (await stored.where("address", "in", [...counts.keys()]).execute()).map(({ address }) => address),
    );
    const unknown = [...counts.keys()].filter((address) => !known.has(address));
    const windows = unknown.length > 0 ? await readWindows(this.context, forwarder, unknown, "latest") : [];
    const after = await atomically(db, async (trx) => {
      const starts = unknown.map((address, index) => counter(address, Number(windows[index]?.next)));
      if (starts.length > 0) await writeCounters(trx, "raise", starts);
      return writeCounters(
        trx,
        "add",
        [...counts].map(([address, count]) => counter(address, count)),
      );
    });

    const next = new Map(after.map((row) => [row.address, row.next - (counts.get(row.address) as number)]));
    return wanted.map(({ address, count }) => {
      const first = next.get(address) as number;
      next.set(address, first + count);
      return first;
    });
  }
}

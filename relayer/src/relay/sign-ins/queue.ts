import { RelayerError } from "../../errors";
import { atomically } from "../../store/failures";
import type { Db } from "../../store/schema";
import type { SignIn, SignInFilter } from "../../store/sign-in-table";
import { among, deleteSignIns, insertSignIns } from "../../store/sign-in-table";
import { coalesce } from "../../support/coalesce";
import type { RelayContext } from "../context";
import { recordKeys } from "../key-endings/table";
import { readQueue } from "../reports";

export function queueFull(): RelayerError {
  return new RelayerError("overloaded", "Too many sign-ins are waiting. Try again shortly.", { retryAfterSeconds: 2 });
}

/** Where a sign-in becomes durable. Requests that arrive together share a commit. */
export class Queue {
  /** False if that message, or another for its nonce, is there already. Throws `overloaded` past the bound. */
  readonly add = coalesce((signIns: SignIn[]) => this.addAll(signIns), 200);

  constructor(private readonly context: RelayContext) {}

  find(digest: string): Promise<SignIn | undefined> {
    return this.context.db.selectFrom("sign_ins").selectAll().where("digest", "=", digest).executeTakeFirst();
  }

  private async addAll(signIns: SignIn[]): Promise<(boolean | Error)[]> {
    const outcomes = await atomically(this.context.db, async (trx) => {
      const fitting = await this.fitting(trx, signIns);
      const stored = new Set(await insertSignIns(trx, fitting));
      const refused = fitting.filter(({ session_id }) => !stored.has(session_id));
      if (refused.length > 0 && (await forgetFailures(trx, refused))) {
        for (const id of await insertSignIns(trx, refused)) stored.add(id);
      }
      await recordKeys(
        trx,
        signIns.filter(({ session_id }) => stored.has(session_id)),
      );
      return signIns.map((signIn) => stored.has(signIn.session_id) || (fitting.includes(signIn) ? false : queueFull()));
    });
    if (signIns.some(({ status }) => status === "queued")) this.context.signals.emit("queued");
    if (signIns.some(({ status }) => status === "watched")) this.context.signals.emit("disputed");
    return outcomes;
  }

  /** Sign-ins that users pay for have a bound of their own, so that neither kind can crowd out the other. */
  private async fitting(trx: Db, signIns: SignIn[]): Promise<SignIn[]> {
    const { queued, sent, disputed, watched } = await readQueue(trx);
    const held = { queued: queued + sent + disputed, watched };
    return signIns.filter(
      ({ status }) => (status !== "queued" && status !== "watched") || held[status]++ < this.context.settings.maxQueue,
    );
  }
}

/** By another sign-in, so this one cannot be stored again, and its ticket must go on giving its failure. */
const isNonceHeld: SignInFilter = ({ exists, selectFrom }) =>
  exists(
    selectFrom("sign_ins as other")
      .select("other.digest")
      .whereRef("other.address", "=", "sign_ins.address")
      .whereRef("other.nonce", "=", "sign_ins.nonce")
      .where("other.sponsored", "=", 1)
      .where("other.status", "not in", ["final", "failed"]),
  );

/** A failure that gave no session may be tried again: if the signature never left the relayer, or at the user's cost. */
async function forgetFailures(trx: Db, signIns: SignIn[]): Promise<boolean> {
  const selfPaid = among(signIns.filter(({ sponsored }) => !sponsored));
  const forgotten = await deleteSignIns(trx, (eb) =>
    eb.and([
      among(signIns)(eb),
      eb.and({ status: "failed", claimed: 0 }),
      eb.or([selfPaid(eb), eb.and([eb("broadcasts", "=", 0), eb.not(isNonceHeld(eb))])]),
    ]),
  );
  return forgotten > 0;
}

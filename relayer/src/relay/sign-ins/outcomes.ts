import type { Admission, Review } from "../../accounts/admission";
import type { Ledger } from "../../accounts/vouchers";
import { fromHex, toHex } from "../../crypto/hex";
import { hasCode, RelayerError, staleNonce } from "../../errors";
import { timeOfSigning } from "../../proofs/message-checks";
import { type Mac, withoutTag, withTag } from "../../sessions/keyring";
import type { IssuedSession } from "../../sessions/session";
import { isStoreUnavailable } from "../../store/failures";
import type { SignIn } from "../../store/sign-in-table";
import { markCollected, UNSETTLED, voidSignIns } from "../../store/sign-in-table";
import { ageOf, DAY, SECOND } from "../../support/clock";
import { walletFromId } from "../../wallet";
import { chainNow, type RelayContext } from "../context";
import { attachKey } from "../key-endings/table";
import { queueDeployment } from "../passkeys/table";
import { type Wait, Waiters } from "../waiters";
import { failureError } from "./failures";
import type { Accepted } from "./intake";
import type { Nonces } from "./nonces";
import type { Queue } from "./queue";
import { settlesWhenAccepted } from "./records";

export type Outcome = ({ issued: IssuedSession } | { ticket: string }) & { txHash: string | undefined };

interface Parts {
  admission: Admission;
  nonces: Nonces;
  queue: Queue;
  pollMs: number;
  ticketMac: Mac;
}

const TICKET_MS = DAY;

/** A failed sign-in can be accepted anew under another session id, which a request for the old one must not claim. */
function voucherKey({ digest, session_id }: Pick<SignIn, "digest" | "session_id">): string {
  return `${digest} ${session_id}`;
}

const unclaimedSignIns: Ledger = {
  async take(trx, vouchers) {
    const keyParts = (index: number): string[] => vouchers.map(({ key }) => key.split(" ")[index] as string);
    const rows = await markCollected(trx, (eb) =>
      eb.and([eb("digest", "in", keyParts(0)), eb("session_id", "in", keyParts(1))]),
    );
    return rows.map(voucherKey);
  },
  alreadyUsed: () => new RelayerError("challenge_used", "That sign-in has had its outcome."),
};

/** Turns an accepted sign-in into its one session, its error, or a ticket to ask again with. */
export class Outcomes {
  readonly waiters: Waiters<SignIn>;

  constructor(
    private readonly context: RelayContext,
    private readonly parts: Parts,
  ) {
    const settled = context.db
      .selectFrom("sign_ins")
      .selectAll()
      .where((eb) => eb.or([eb("status", "not in", UNSETTLED), eb("failure", "is not", null)]));
    this.waiters = new Waiters<SignIn>(context, parts.pollMs, (digests) =>
      settled.where("digest", "in", digests).execute(),
    );
    context.signals.on("settled", (signIns) => this.waiters.deliver(signIns));
  }

  /** A ticket is the digest and a tag, so it needs no storing, and the digest, which is public, is not enough. */
  async redeem(ticket: string, wait: Wait): Promise<Outcome> {
    const digest = withoutTag(this.parts.ticketMac, Buffer.from(ticket, "base64url"), 32);
    const signIn = digest && (await this.parts.queue.find(toHex(digest)));
    if (!signIn) throw new RelayerError("invalid_token", "That ticket is not known here. Sign in again.");
    if (ageOf(this.context.clock, signIn.created_at) > TICKET_MS) {
      return this.refuseAsLate(signIn, "That ticket is over a day old. Sign in again.");
    }
    return this.await({ signIn }, wait);
  }

  async await({ signIn: accepted, review }: Accepted, wait: Wait): Promise<Outcome> {
    const { queue } = this.parts;
    try {
      let signIn: SignIn | undefined = accepted;
      if (!this.isDecided(signIn)) signIn = await this.waiters.wait([accepted.digest], wait);
      signIn ??= (await queue.find(accepted.digest)) ?? accepted;
      return this.isDecided(signIn) && !wait.signal.aborted
        ? await this.conclude(signIn, review)
        : this.pending(signIn);
    } catch (error) {
      // It is stored, so an outage is no outcome. The request that stored it must get the ticket, to come back with.
      const isOutcome = error instanceof RelayerError && !["overloaded", "chain_unavailable"].includes(error.code);
      if (isStoreUnavailable(error) || (review && !isOutcome)) return this.pending(accepted);
      throw error;
    }
  }

  private isDecided(signIn: SignIn): boolean {
    const { status, failure, claimed, deadline } = signIn;
    if (failure !== null || claimed || status === "proven" || status === "final") return true;
    return settlesWhenAccepted(this.context.settings, signIn) && (deadline ?? 0) * SECOND > chainNow(this.context);
  }

  private async conclude(signIn: SignIn, review?: Review): Promise<Outcome> {
    const { failure, digest, method, origin, nonce } = signIn;
    if (failure !== null && failure !== "stale_nonce" && failure !== "revoked") throw failureError(failure);
    if (failure !== null || signIn.claimed) {
      const next = await this.parts.nonces.next(signIn.address).catch(() => ({ nonce: nonce + 1 }));
      throw staleNonce(next.nonce);
    }
    // From the deadline on, a key with no session is being ended: the client would be given a dead one.
    if (signIn.session_key && (signIn.deadline ?? 0) * SECOND <= chainNow(this.context)) {
      return this.refuseAsLate(signIn, "A session with a key must be collected by its deadline. Sign in again.");
    }
    const voucher = { ledger: unclaimedSignIns, key: voucherKey(signIn) };
    const wallet = walletFromId(signIn.wallet_id);
    const issuedAt = signIn.text_terms ? JSON.parse(signIn.text_terms).issuedAt * SECOND : undefined;
    const signedAt = timeOfSigning(wallet, issuedAt, signIn.created_at);
    try {
      const issued = await this.parts.admission.admit(
        { wallet, method, origin, originChecked: signIn.origin_checked === 1, voucher, signedAt },
        {
          device: signIn.device,
          onChain: { sessionId: signIn.session_id, nonce },
          review,
          onSession: async (trx, sessionId) => {
            await attachKey(signIn)?.(trx, sessionId);
            await queueDeployment(trx, this.context.passkeys?.factory, signIn);
          },
        },
      );
      return { issued, txHash: signIn.tx_hash ?? undefined };
    } catch (error) {
      // Its key is ended at once, so the refusal stands.
      if (signIn.session_key && hasCode(error, "access_denied")) {
        await voidSignIns(this.context.db, "access_denied", (eb) => eb.and({ digest, claimed: 0 }));
      }
      if (!hasCode(error, "challenge_used")) throw error;
      // Another request took the session, or the sign-in has just failed.
      return this.conclude({ ...signIn, ...(await this.parts.queue.find(digest)), claimed: 1 });
    }
  }

  /** The refusal stands even if a wrong clock caused it, so that a key whose client has given up is ended at once. */
  private async refuseAsLate({ digest, session_key }: SignIn, message: string): Promise<never> {
    if (session_key) await voidSignIns(this.context.db, "expired", (eb) => eb.and({ digest, claimed: 0 }));
    throw new RelayerError("expired", message);
  }

  private pending({ digest, tx_hash }: SignIn): Outcome {
    return {
      ticket: withTag(this.parts.ticketMac, fromHex(digest)).toString("base64url"),
      txHash: tx_hash ?? undefined,
    };
  }
}

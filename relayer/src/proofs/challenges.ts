import { randomFillSync } from "node:crypto";
import type { NonceResponse } from "../../../sdk/src/protocol";
import type { Ledger, Voucher } from "../accounts/vouchers";
import { RelayerError } from "../errors";
import { type Keyring, type Mac, withoutTag, withTag } from "../sessions/keyring";
import type { Db } from "../store/schema";
import { type Clock, isLive, MINUTE, SECOND, unixSeconds } from "../support/clock";

export const CHALLENGE_MS = 5 * MINUTE;
/** What the SDK's messages have always said. */
export const MESSAGE_SECONDS = 600;

const TIME_BYTES = 6;
/** After the expiry: the lifetime in minutes, rounded up. */
const LIFETIME_BYTES = 1;
const PAYLOAD_BYTES = TIME_BYTES + 10;

/** Remembers the challenges that valid signatures have used, until they would have expired anyway. */
export const spentChallenges: Ledger = {
  async take(trx, vouchers) {
    const rows = await trx
      .insertInto("spent_challenges")
      .values(vouchers.map(({ key, expiresAt }) => ({ key, expires_at: expiresAt ?? Number.MAX_SAFE_INTEGER })))
      .onConflict((conflict) => conflict.doNothing())
      .returning("key")
      .execute();
    return rows.map(({ key }) => key);
  },
  alreadyUsed: () => new RelayerError("challenge_used", "That challenge has been used. Get a new one and sign again."),
};

/** For choosing an error's words only: single use rests on `take`. */
export async function isSpent(db: Db, { key }: Voucher): Promise<boolean> {
  return (await db.selectFrom("spent_challenges").select("key").where("key", "=", key).execute()).length > 0;
}

/**
 * A challenge is its expiry, its lifetime, random bytes and a tag that binds them to a purpose. So handing one out writes nothing,
 * no stranger can void one, and one made for a purpose is worthless for any other.
 */
export class Challenges {
  private readonly mac: Mac;

  constructor(
    keyring: Keyring,
    private readonly clock: Clock,
  ) {
    this.mac = keyring.mac("challenges");
  }

  /** 64 hex digits. */
  issue(purpose: string, lifetimeMs = CHALLENGE_MS): string {
    const payload = randomFillSync(Buffer.alloc(PAYLOAD_BYTES), TIME_BYTES + LIFETIME_BYTES);
    payload.writeUInt8(Math.min(Math.ceil(lifetimeMs / MINUTE), 0xff), TIME_BYTES);
    payload.writeUIntBE(this.clock.now() + lifetimeMs, 0, TIME_BYTES);
    return withTag(this.macFor(purpose), payload).toString("hex");
  }

  /** The nonce of a sign-in message, which may say that it lasts until `expiresAt`. */
  issueForMessage(purpose: string, seconds = MESSAGE_SECONDS): Required<NonceResponse> {
    const now = unixSeconds(this.clock);
    return { nonce: this.issue(purpose, seconds * SECOND), now, expiresAt: now + seconds };
  }

  /** Throws `expired` unless the challenge is ours, for this purpose, and live. Admitting the voucher spends it. */
  open(purpose: string, challenge: string): Required<Voucher> & { lifetimeMs: number } {
    const tagged = Buffer.from(/^[0-9a-f]{64}$/.test(challenge) ? challenge : "", "hex");
    const payload = withoutTag(this.macFor(purpose), tagged, PAYLOAD_BYTES);
    if (!payload) throw new RelayerError("expired", "That nonce was not issued here for this use. Get a new one.");
    const expiresAt = payload.readUIntBE(0, TIME_BYTES);
    const lifetimeMs = payload.readUInt8(TIME_BYTES) * MINUTE;
    if (!isLive(this.clock.now(), expiresAt, lifetimeMs)) {
      throw new RelayerError("expired", "That nonce has expired. Get a new one.");
    }
    return { ledger: spentChallenges, key: payload.toString("hex"), expiresAt, lifetimeMs };
  }

  private macFor(purpose: string): Mac {
    return (payload) => this.mac(Buffer.concat([Buffer.from(payload), Buffer.from(purpose)]));
  }
}

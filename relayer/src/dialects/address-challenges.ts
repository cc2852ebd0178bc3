import type { Voucher } from "../accounts/vouchers";
import { CHALLENGE_MS, spentChallenges } from "../proofs/challenges";
import {
  type EvmSignatures,
  invalidSignature,
  type SignedDigest,
  type Signer,
  signedByKey,
} from "../proofs/evm-signatures";
import type { Keyring, Mac } from "../sessions/keyring";
import type { Db } from "../store/schema";
import type { Clock } from "../support/clock";
import type { Wallet } from "../wallet";

const COUNT_DIGITS = 9;

interface Context {
  db: Db;
  clock: Clock;
  keyring: Keyring;
  evmSignatures: EvmSignatures;
}

interface Challenge {
  secret: Buffer;
  voucher: Voucher;
}

/**
 * Challenges for protocols whose client does not send the challenge back. Each is derived from the address, the
 * five-minute window and how many of that window's have been spent. So asking writes nothing and voids nothing, use
 * changes it, and it dies at the end of the next window.
 */
export class AddressChallenges {
  private readonly mac: Mac;

  /** `digestOf` gives the hash that the wallet signs for a challenge. */
  constructor(
    private readonly context: Context,
    purpose: string,
    private readonly digestOf: (secret: Buffer, address: string) => Buffer,
  ) {
    this.mac = context.keyring.mac(`address challenges: ${purpose}`);
  }

  /** 32 bytes that cannot be foreseen. */
  async current(address: string): Promise<Buffer> {
    return (await this.unspent(address, this.window())).secret;
  }

  /** Throws `invalid_signature` unless a live challenge of this address was signed. Admitting the voucher spends it. */
  async prove(address: string, signature: Buffer): Promise<Challenge & { wallet: Wallet }> {
    const window = this.window();
    const live = await Promise.all([this.unspent(address, window), this.unspent(address, window - 1)]);
    const byContract = (signed: SignedDigest): Promise<Signer | undefined> =>
      this.context.evmSignatures.signedByContract(signed);
    // The key is tried on both before the chain is asked about either.
    for (const check of [signedByKey, byContract]) {
      for (const challenge of live) {
        const signer = await check({ address, signature, digest: this.digestOf(challenge.secret, address) });
        if (signer) return { ...challenge, wallet: signer.wallet };
      }
    }
    throw invalidSignature("Its nonce may have been used, or have expired.");
  }

  private window(): number {
    return Math.floor(this.context.clock.now() / CHALLENGE_MS);
  }

  private async unspent(address: string, window: number): Promise<Challenge> {
    const series = this.mac(`series ${address.toLowerCase()} ${window}`).toString("hex", 0, 16);
    const keyOf = (count: number): string => series + String(count).padStart(COUNT_DIGITS, "0");
    const lastSpent = await this.context.db
      .selectFrom("spent_challenges")
      .select("key")
      .where("key", ">=", keyOf(0))
      .where("key", "<=", keyOf(10 ** COUNT_DIGITS - 1))
      .orderBy("key", "desc")
      .limit(1)
      .executeTakeFirst();
    const key = keyOf(lastSpent ? Number(lastSpent.key.slice(series.length)) + 1 : 0);
    return {
      secret: this.mac(`secret ${key}`),
      voucher: { ledger: spentChallenges, key, expiresAt: (window + 2) * CHALLENGE_MS },
    };
  }
}

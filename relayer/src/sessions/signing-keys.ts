import { type CryptoKey, calculateJwkThumbprint, exportJWK, generateKeyPair, importJWK, type JWK } from "jose";
import { writeMeta } from "../store/meta";
import type { Db, Schema } from "../store/schema";
import { type Cached, cached } from "../support/cached";
import { CLOCK_TOLERANCE_MS, type Clock, HOUR, MINUTE, SECOND } from "../support/clock";
import type { Keyring } from "./keyring";

export const SIGNING_ALGORITHMS = ["ES256", "RS256"] as const;
export type SigningAlgorithm = (typeof SIGNING_ALGORITHMS)[number];

export interface SigningKey {
  readonly id: string;
  readonly algorithm: SigningAlgorithm;
  readonly signsFrom: number;
  readonly publicJwk: JWK;
  readonly privateJwk: JWK;
  readonly publicKey: CryptoKey;
  readonly privateKey: CryptoKey;
}

const RELOAD_MS = 5 * SECOND;
/** Verifiers cache the JWKS, so a new key is published this long before it signs. */
const NOTICE_MS = 2 * MINUTE;
/** How long a replaced key stays published: longer than any token that it signed. */
const AFTERLIFE_MS = 2 * HOUR;

/** The keys that sign tokens, shared by every relayer on the database. */
export class SigningKeys {
  private readonly opened = new Map<string, SigningKey>();
  private readonly loaded: Cached<SigningKey[]> = cached(() => this.load());
  private readonly making = new Map<SigningAlgorithm, Promise<void>>();

  constructor(private readonly context: { db: Db; keyring: Keyring; clock: Clock }) {}

  /** Every key that the JWKS lists, newest first. */
  published(): Promise<SigningKey[]> {
    return this.loaded.get(RELOAD_MS);
  }

  /** The key that signs now. The first call for an algorithm makes one. */
  async current(algorithm: SigningAlgorithm): Promise<SigningKey> {
    const keys = (await this.published()).filter((key) => key.algorithm === algorithm);
    const key = keys.find(({ signsFrom }) => signsFrom <= this.context.clock.now()) ?? keys.at(-1);
    if (key) return key;
    await this.ensure(algorithm);
    return this.current(algorithm);
  }

  async find(id: string | undefined): Promise<SigningKey | undefined> {
    const isIt = (key: SigningKey): boolean => key.id === id;
    return (await this.published()).find(isIt) ?? (await this.loaded.get(SECOND / 4)).find(isIt);
  }

  /** Replaces the key of each algorithm in use. After a leak, `immediately` also voids what the old keys signed. */
  async rotate({ immediately = false } = {}): Promise<{ keyIds: string[]; signsFrom: number }> {
    const signsFrom = this.context.clock.now() + (immediately ? 0 : NOTICE_MS);
    const algorithms = new Set<SigningAlgorithm>(["ES256", ...(await this.load()).map((key) => key.algorithm)]);
    const rows = await Promise.all([...algorithms].map((algorithm) => this.generate(algorithm, signsFrom)));
    await this.change(async (trx) => {
      if (immediately) await withdrawSigningKeys(trx);
      const replaced = trx.updateTable("signing_keys").where("expires_at", "is", null);
      await replaced.set({ expires_at: signsFrom + AFTERLIFE_MS }).execute();
      await trx.insertInto("signing_keys").values(rows).execute();
    });
    return { keyIds: rows.map((row) => row.id), signsFrom };
  }

  /** Brings forward the times that lie further ahead than a rotation could have put them. */
  async capSchedule(): Promise<void> {
    const now = this.context.clock.now();
    const [keys, latest] = [this.context.db.updateTable("signing_keys"), now + NOTICE_MS + CLOCK_TOLERANCE_MS];
    await keys.set({ signs_from: now }).where("signs_from", ">", latest).execute();
    await keys
      .set({ expires_at: now + AFTERLIFE_MS })
      .where("expires_at", ">", latest + AFTERLIFE_MS)
      .execute();
  }

  /** Relayers that start together must agree on one key, or each would sign with one that the others do not yet list. */
  private ensure(algorithm: SigningAlgorithm): Promise<void> {
    const make = async (): Promise<void> => {
      const row = await this.generate(algorithm, 0);
      await this.change(async (trx) => {
        const standing = trx.selectFrom("signing_keys").select("id").where("algorithm", "=", algorithm);
        if (await standing.where("expires_at", "is", null).executeTakeFirst()) return;
        await trx.insertInto("signing_keys").values(row).execute();
      });
    };
    // An RSA key is slow to make, so a crowd of first requests shares one.
    const making = this.making.get(algorithm) ?? make().finally(() => this.making.delete(algorithm));
    this.making.set(algorithm, making);
    return making;
  }

  /** Changes take turns: each begins by writing the same row. */
  private async change(work: (trx: Db) => Promise<void>): Promise<void> {
    await this.context.db.transaction().execute(async (trx) => {
      await writeMeta(trx, "signing_keys_changed_at", String(this.context.clock.now()));
      await work(trx);
    });
    this.loaded.forget();
  }

  private async generate(algorithm: SigningAlgorithm, signsFrom: number): Promise<Schema["signing_keys"]> {
    const pair = await generateKeyPair(algorithm, { extractable: true });
    const publicJwk = await exportJWK(pair.publicKey);
    const labels = { kid: await calculateJwkThumbprint(publicJwk), alg: algorithm, use: "sig" };
    const privateJwk = JSON.stringify({ ...(await exportJWK(pair.privateKey)), ...labels });
    return {
      id: labels.kid,
      algorithm,
      public_jwk: JSON.stringify({ ...publicJwk, ...labels }),
      sealed_private_jwk: await this.context.keyring.seal("signing keys", privateJwk),
      signs_from: signsFrom,
      expires_at: null,
    };
  }

  private async load(): Promise<SigningKey[]> {
    const rows = await this.context.db
      .selectFrom("signing_keys")
      .selectAll()
      .where((eb) => eb.or([eb("expires_at", "is", null), eb("expires_at", ">", this.context.clock.now())]))
      // The keys that nothing has replaced are the newest, whatever the clock said when they were made.
      .orderBy((eb) => eb("expires_at", "is", null), "desc")
      .orderBy("signs_from", "desc")
      .orderBy("id")
      .execute();
    return Promise.all(rows.map((row) => this.opened.get(row.id) ?? this.open(row)));
  }

  private async open(row: Schema["signing_keys"]): Promise<SigningKey> {
    const privateJwk: JWK = JSON.parse(await this.context.keyring.unseal("signing keys", row.sealed_private_jwk));
    const publicJwk: JWK = JSON.parse(row.public_jwk);
    const key: SigningKey = {
      id: row.id,
      algorithm: row.algorithm as SigningAlgorithm,
      signsFrom: row.signs_from,
      publicJwk,
      privateJwk,
      publicKey: (await importJWK(publicJwk)) as CryptoKey,
      privateKey: (await importJWK(privateJwk)) as CryptoKey,
    };
    this.opened.set(key.id, key);
    return key;
  }
}

export async function withdrawSigningKeys(trx: Db): Promise<void> {
  await trx.deleteFrom("signing_keys").execute();
}

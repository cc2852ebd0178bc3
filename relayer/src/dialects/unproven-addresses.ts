import type { Keyring, Mac } from "../sessions/keyring";
import type { Db, Schema } from "../store/schema";

export const UNPROVEN_SLOTS = 16_384;

/**
 * Addresses that someone has named without proof. They are no users. Each takes one of a fixed number of slots, chosen
 * by a keyed hash, so the table cannot grow past that and no one can aim at another's slot.
 */
export class UnprovenAddresses {
  private readonly db: Db;
  private readonly mac: Mac;

  constructor({ db, keyring }: { db: Db; keyring: Keyring }) {
    this.db = db;
    this.mac = keyring.mac("announced addresses");
  }

  async add(address: string): Promise<void> {
    const row = this.rowOf(address);
    await this.db
      .insertInto("announced_addresses")
      .values(row)
      .onConflict((conflict) => conflict.column("slot").doUpdateSet({ tag: row.tag }))
      .execute();
  }

  async has(address: string): Promise<boolean> {
    const row = this.rowOf(address);
    const query = this.db.selectFrom("announced_addresses").select("slot");
    return (await query.where((eb) => eb.and(row)).executeTakeFirst()) !== undefined;
  }

  async remove(trx: Db, address: string): Promise<void> {
    const row = this.rowOf(address);
    await trx
      .deleteFrom("announced_addresses")
      .where((eb) => eb.and(row))
      .execute();
  }

  private rowOf(address: string): Schema["announced_addresses"] {
    const digest = this.mac(address.toLowerCase());
    return { slot: digest.readUInt32BE() % UNPROVEN_SLOTS, tag: digest.toString("hex", 4, 20) };
  }
}

import { randomBytes } from "node:crypto";
import { type Keyring, type Mac, withoutTag, withTag } from "../../sessions/keyring";
import { atomically } from "../../store/failures";
import type { Db } from "../../store/schema";

const ID_BYTES = 16;

/**
 * A cookie names a session and holds no refresh token, so it outlives rotation and dies with the session. The database
 * keeps its id without its tag, which is not enough to make one.
 */
export class SessionCookies {
  private readonly db: Db;
  private readonly mac: Mac;

  constructor({ db, keyring }: { db: Db; keyring: Keyring }) {
    this.db = db;
    this.mac = keyring.mac("session cookies");
  }

  /** The session's one cookie, the same for every tab that asks. Undefined if the session has just ended. */
  async issue(sessionId: string): Promise<string | undefined> {
    const id = randomBytes(ID_BYTES).toString("hex");
    const row = await atomically(this.db, (trx) =>
      trx
        .insertInto("session_cookies")
        .columns(["id", "session_id"])
        .expression((eb) =>
          eb
            .selectFrom("sessions")
            .select([eb.val(id).as("id"), "sessions.id as session_id"])
            .where("sessions.id", "=", sessionId),
        )
        .onConflict((conflict) => conflict.column("session_id").doUpdateSet({ session_id: sessionId }))
        .returning("id")
        .executeTakeFirst(),
    );
    return row && withTag(this.mac, Buffer.from(row.id, "hex")).toString("base64url");
  }

  async sessionIdOf(cookie: string): Promise<string | undefined> {
    const id = this.idOf(cookie);
    if (!id) return undefined;
    const query = this.db.selectFrom("session_cookies").select("session_id").where("id", "=", id);
    return (await query.executeTakeFirst())?.session_id;
  }

  /** Voids every copy of the cookie, and leaves its session standing. */
  async revoke(cookie: string): Promise<void> {
    const id = this.idOf(cookie);
    if (id) await this.db.deleteFrom("session_cookies").where("id", "=", id).execute();
  }

  private idOf(cookie: string): string | undefined {
    return withoutTag(this.mac, Buffer.from(cookie, "base64url"), ID_BYTES)?.toString("hex");
  }
}

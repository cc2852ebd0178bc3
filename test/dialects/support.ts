import { sql } from "kysely";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { ethereumWallet } from "../../relayer/src/wallet";
import { ENGINES } from "../support/postgres";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";

export const OTHER_ORIGIN = "https://other.example";
export const MINUTES = 60_000;

/** Declares `tests` once for each database. `relayer()` is its relayer; `verdicts` holds access rules by address. */
export function onEachEngine(title, tests) {
  for (const engine of ENGINES) {
    describe(`${title} (${engine})`, () => {
      const verdicts = new Map();
      let relayer: Awaited<ReturnType<typeof startRelayer>>;
      before(async () => {
        const env = { AUTH_ORIGINS: `${APP_ORIGIN},${OTHER_ORIGIN}`, AUTH_NAME: "Acme" };
        relayer = await startRelayer({ engine, env, access: ({ address }) => verdicts.get(address) ?? true });
      });
      after(() => relayer?.stop());
      tests(() => relayer, verdicts, engine);
    });
  }
}

export async function newApiKey({ services }, owner = keyWallet()) {
  return new ApiKeys(services).create(await services.users.ensure(ethereumWallet(owner.address)));
}

/** The rows of each table that a sign-in could touch. */
export async function rowCounts({ services }) {
  const tables = ["users", "wallets", "sessions", "spent_challenges", "referrals", "session_cookies"];
  const count = async (table) =>
    (await sql`select count(*) as n from ${sql.table(table)}`.execute(services.db)).rows[0].n;
  return Object.fromEntries(await Promise.all(tables.map(async (table) => [table, Number(await count(table))])));
}

/** Moves the clock to this many milliseconds before the end of a five-minute window. */
export function nearWindowEnd({ clock }, ms) {
  clock.advance(2 * 5 * MINUTES - (clock.now() % (5 * MINUTES)) - ms);
}

export const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));
export const outcome = ({ status, body }) => ({ status, body });

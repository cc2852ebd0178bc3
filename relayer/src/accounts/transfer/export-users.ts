import { readInBatches } from "../../store/batches";
import type { Store } from "../../store/open";
import { walletFromId } from "../../wallet";
import { toCsv } from "./csv";

const COLUMNS = [
  "id",
  "address",
  "username",
  "contract_chain_id",
  "banned_at",
  "created_at",
  "linked_at",
  "stored_roles",
  "stored_metadata",
];

/** The text of a file that `users import` reads back whole: a row for each wallet, all as they were at one moment. */
export async function* exportUsers(
  store: Pick<Store, "db" | "engine">,
  format: "csv" | "json",
  onProgress: (rows: number) => void,
): AsyncGenerator<string> {
  const query = store.db
    .selectFrom("wallets")
    .innerJoin("users", "users.id", "wallets.user_id")
    .select(["user_id", "wallets.id", "username", "banned_at", "created_at", "linked_at", "roles", "metadata"])
    .orderBy("user_id")
    .orderBy("wallets.id");
  const iso = (time: number | null): string | null => (time === null ? null : new Date(time).toISOString());
  const json = (text?: string | null) => (text ? (format === "csv" ? visible(text) : JSON.parse(text)) : null);
  const toJson = (row: unknown[]): string =>
    JSON.stringify(Object.fromEntries(COLUMNS.map((name, at) => [name, row[at]])));

  yield format === "csv" ? toCsv([COLUMNS]) : "[";
  let count = 0;
  for await (const batch of readInBatches(store, query)) {
    const rows = batch.map(({ user_id, id, username, banned_at, created_at, linked_at, roles, metadata }) => {
      const { address, chainId } = walletFromId(id);
      return [
        user_id,
        address,
        username,
        chainId,
        iso(banned_at),
        iso(created_at),
        iso(linked_at),
        json(roles),
        json(metadata),
      ];
    });
    yield format === "csv" ? toCsv(rows) : `${count > 0 ? "," : ""}\n${rows.map(toJson).join(",\n")}`;
    count += rows.length;
    onProgress(count);
  }
  if (format === "json") yield "\n]\n";
}

/** An import takes invisible characters out of a cell, and JSON can spell them out. */
function visible(json: string): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return json.replace(/\p{Cf}/gu, (character) => character.split("").map(escaped).join(""));
}

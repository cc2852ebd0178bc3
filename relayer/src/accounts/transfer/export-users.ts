import { readInBatches } from "../../store/batches";
import type { Store } from "../../store/open";
import { walletFromId } from "../../wallet";
import { toCsv } from "./csv";

const COLUMNS = ["id", "address", "username", "contract_chain_id", "banned_at", "created_at", "linked_at"];

/** The text of a file that `users import` reads back whole: a row for each wallet, all as they were at one moment. */
export async function* exportUsers(
  store: Pick<Store, "db" | "engine">,
  format: "csv" | "json",
  onProgress: (rows: number) => void,
): AsyncGenerator<string> {
  const query = store.db
    .selectFrom("wallets")
    .innerJoin("users", "users.id", "wallets.user_id")
    .select(["user_id", "wallets.id", "username", "banned_at", "created_at", "linked_at"])
    .orderBy("user_id")
    .orderBy("wallets.id");
  const iso = (time: number | null): string | null => (time === null ? null : new Date(time).toISOString());
  const toJson = (row: unknown[]): string =>
    JSON.stringify(Object.fromEntries(COLUMNS.map((name, at) => [name, row[at]])));

  yield format === "csv" ? toCsv([COLUMNS]) : "[";
  let count = 0;
  for await (const batch of readInBatches(store, query)) {
    const rows = batch.map(({ user_id, id, username, banned_at, created_at, linked_at }) => {
      const { address, chainId } = walletFromId(id);
      return [user_id, address, username, chainId, iso(banned_at), iso(created_at), iso(linked_at)];
    });
    yield format === "csv" ? toCsv(rows) : `${count > 0 ? "," : ""}\n${rows.map(toJson).join(",\n")}`;
    count += rows.length;
    onProgress(count);
  }
  if (format === "json") yield "\n]\n";
}

import { rereadable, streamTextFile } from "../../support/text-file";
import type { Choices, Columns } from "./columns";
import { readCsv } from "./csv";
import { readJson } from "./json";
import { findUnused, type Unused } from "./unused";
import { toUserRow, type UserRow } from "./user-row";

export type Entry = { place: string } & (
  | { user: UserRow; columns: Columns }
  | { fault: string }
  | { warning: string }
  | { unused: Unused[] }
);

/** Each row of a CSV or JSON file, as a user or as what is wrong with it. It throws if the file as a whole is wrong. */
export async function* readUsers(path: string, choices: Choices, now: number): AsyncGenerator<Entry> {
  try {
    const text = await streamTextFile(path);
    if (text.head.includes("\0")) throw new Error("is not UTF-8 or UTF-16 text. Save it as CSV");
    const isJson = /^\s*(\{|\[\s*[{\]])/.test(text.head);
    for await (const record of isJson ? readJson(await rereadable(path, text), choices) : readCsv(text, choices)) {
      const { place } = record;
      if ("outside" in record) {
        const unused = findUnused(record.outside).map((it) => ({ ...it, reason: "It is outside the list of users" }));
        if (unused.length > 0) yield { place, unused };
        continue;
      }
      try {
        yield "values" in record
          ? { place, columns: record.columns, user: toUserRow(record.values, record.columns, choices, now) }
          : record;
      } catch (error) {
        yield { place, fault: (error as Error).message };
      }
    }
  } catch (error) {
    const { message, syscall, code } = error as NodeJS.ErrnoException;
    throw new Error(`${path} ${syscall ? `cannot be read (${code})` : code ? `is not CSV: ${message}` : message}.`);
  }
}

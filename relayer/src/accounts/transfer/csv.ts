import { pipeline } from "node:stream";
import { type Options, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import type { TextStream } from "../../support/text-file";
import { type Choices, type FileRecord, findColumns, MAX_RECORD_LENGTH, repeatedColumn } from "./columns";
import { AUTH0_WALLET } from "./wallets";

const DELIMITERS = [",", ";", "\t", "|"];
/** The header, and the titles above it. */
const HEADING_LINES = 20;
const LENIENT: Options = { relax_column_count: true, relax_quotes: true, max_record_size: MAX_RECORD_LENGTH };
/** How databases write an empty cell. */
const NULL = /^(null|\\N)$/i;
/** A spreadsheet would run these as a formula. The apostrophe that prevents it must be told from one's own. */
const NEEDS_APOSTROPHE = /^[\s=+\-@']/;

/** Lines that are safe to open in a spreadsheet, and that `readCsv` reads back exactly. */
export function toCsv(rows: (string | number | null)[][]): string {
  const asText = (cell: string): string => (NEEDS_APOSTROPHE.test(cell) || NULL.test(cell) ? `'${cell}` : cell);
  return stringify(rows, { cast: { string: asText }, quoted_match: /[;|]/ });
}

function fromCell(cell: string): string {
  const text = cell.replace(/\p{Cf}/gu, "").trim();
  return NULL.test(text) ? "" : text.replace(/^'|^="(.*)"$/, "$1");
}

export async function* readCsv({ head, chunks }: TextStream, choices: Choices): AsyncGenerator<FileRecord> {
  if (choices.records !== undefined) throw new Error("is not JSON, which --records is for");
  const { delimiter, line, names } = findHeader(head, choices);
  const columns = findColumns(names, choices);
  const repeated = repeatedColumn(names, columns);
  if (repeated) throw new Error(`has two columns named ${repeated}`);
  for (const [index, text] of head.split("\n", line - 1).entries()) {
    yield { place: `line ${index + 1}`, outside: { "the lines above the header": text } };
  }

  const keys = names.map((name, index) => (name && names.indexOf(name) === index ? name : `column ${index + 1}`));
  const isRow = (text: string): boolean => text.split(delimiter).length >= names.length && /\w{32}/.test(text);
  const hidesRows = (cell: string): boolean => cell.includes("\n") && cell.split("\n").some(isRow);
  const parser = parse({ ...LENIENT, delimiter, from_line: line + 1, info: true, raw: true });
  const lastUsed = Math.max(...Object.values(columns).flatMap((used) => used.map((name) => names.indexOf(name))));
  let rowsAreWhole: boolean | undefined;
  // An error of the file's destroys the parser with it, and so is thrown by the loop.
  for await (const { record, info, raw } of pipeline(chunks, parser, () => {})) {
    const cells = (record as string[]).map(fromCell);
    const place = `line ${info.lines}`;
    const isRemark = cells[0]?.startsWith("#") && !cells.slice(1).some(Boolean);
    if (!cells.some(Boolean) || isRemark || names.every((name, index) => name === cells[index])) continue;
    if (cells.slice(names.length).some(Boolean)) yield { place, fault: "has more cells than the header" };
    else if (cells.some(hidesRows)) yield { place, fault: "closes a quote that has swallowed the rows above it" };
    else yield { place, columns, values: Object.fromEntries(keys.map((key, index) => [key, cells[index]])) };
    const isWhole = cells.length > lastUsed;
    if (rowsAreWhole && !isWhole && !raw.endsWith("\n"))
      yield { place, warning: "the file may be cut off in this row" };
    rowsAreWhole = isWhole && rowsAreWhole !== false;
  }
}

function findHeader(head: string, choices: Choices): { delimiter: string; line: number; names: string[] } {
  const lines = head.split("\n", HEADING_LINES).flatMap((text, index) =>
    DELIMITERS.map((delimiter) => {
      const names = parseAll(text, { ...LENIENT, delimiter, skip_records_with_error: true })[0]?.map(fromCell) ?? [];
      return { delimiter, line: index + 1, names, ...findColumns(names, choices) };
    }),
  );
  const idsHoldAddresses = choices.address === undefined && AUTH0_WALLET.test(head);
  const header =
    lines.find(({ id, address }) => id.length > 0 && address.length > 0) ??
    lines.find(({ id }) => id.length > 0 && idsHoldAddresses);
  if (header) return header;
  throw new Error("has no header with the columns id and address. Name others with --id-column and --address-column");
}

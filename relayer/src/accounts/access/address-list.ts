// Reads addresses as people save them: one a line, or a column of a spreadsheet.
import { pipeline } from "node:stream/promises";
import { type Options, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import type { TextStream } from "../../support/text-file";
import { AddressSet, addressBytes } from "./address-set";

/** The first that finds the most addresses wins. */
const DELIMITERS = [",", ";", "\t", "|", " "];
const SAMPLE_LINES = 50;
/** A title and a header, with some room. More than that is taken for a list of something else. */
const MAX_HEADING_ROWS = 4;
/** A mistyped address, an ENS or SNS name, or what a spreadsheet makes of an address that it took for a number. */
const NEARLY_AN_ADDRESS = /^0x|[0-9a-z]{30}|\.(eth|sol)$|^[\d.,]+e\+\d+$/i;
const ADDRESS_WITHIN = /[0-9a-z]{32}/i;
/** These start with # and yet are cells: a row's number, and a spreadsheet's errors, such as #N/A and #REF!. */
const NO_COMMENT = /^#(\d+|N\/A|[A-Z/0]+[!?])$/;
/** The start of HTML, XML or JSON, in which servers report an error. */
const MARKUP = /^\s*(<[!?a-z]|\{\s*("|\}|$)|\[\s*([{["\]]|$))/i;
/** The whole of a cell, since "Invalid address" and "Wallet not found" are what a failed download says. */
const HEADER =
  /^((eth|ethereum|evm|sol|solana|public|user|holder|owner|account|wallet)[ _-]?)*(address(es)?|wallets?)$/i;
/** Other ways to head a column of addresses. "Blocked wallets" is not among them, since a title says that. */
const COLUMN_NAME = /^(\w+[ _-]?)?(addr|address|wallet|account|holder|owner)$/i;
/** What people and programs write where they have no address. */
const PLACEHOLDER = /^(#?n\/?a|none|null|tb[acd]|pending|unknown|missing|no .*|[?-]+|#[A-Z/0]+[!?]|\S+@\S+)$/i;
/** With no address or one, a file that says one of these is a server's message, though it may look like a header. */
const COMPLAINT =
  /\b(error|invalid|missing|required|unknown|not found|forbidden|unauthori[sz]ed|access denied|exceeded|failed)\b/i;
/** With this many words before it, a lone address is part of a message. */
const SENTENCE_WORDS = 3;
const MAX_ROW_LENGTH = 1_000_000;

interface Row {
  line: number;
  cells: string[];
  /** For each cell, its address if it is one. */
  addresses: (Buffer | undefined)[];
}

/** `columnName` is a header, needed only if several columns hold addresses. Throws an error that names a bad line. */
export async function parseAddressList({ head, chunks }: TextStream, columnName?: string): Promise<AddressSet> {
  if (head.includes("\0")) throw new Error("is not UTF-8 or UTF-16 text. Save it as CSV");
  if (head.trim() === "") throw nobodyListed("is empty");
  if (MARKUP.test(head)) throw new Error("is HTML, XML or JSON, as a failed download is. Save the list as CSV");
  const delimiter = findDelimiter(visible(head));
  const list = new ListReader(columnName, delimiter);
  let endsItsLine = false;
  async function* text(): AsyncGenerator<string> {
    for await (const chunk of chunks) {
      if (chunk) endsItsLine = chunk.endsWith("\n");
      yield visible(chunk);
    }
  }
  await pipeline(text, parse(rowOptions(delimiter, (row) => list.add(row))).resume());
  return list.finish(endsItsLine);
}

function visible(text: string): string {
  return text.replace(/\p{Cf}/gu, "");
}

function findDelimiter(head: string): string {
  const sample = head.split("\n", SAMPLE_LINES).join("\n");
  const scores = DELIMITERS.map((delimiter) => {
    const rows: Row[] = [];
    parseAll(sample, { ...rowOptions(delimiter, (row) => rows.push(row)), skip_records_with_error: true });
    return rows.filter(holdsAddress).length;
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))] as string;
}

function rowOptions(delimiter: string, onRow: (row: Row) => void): Options {
  return {
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_ROW_LENGTH,
    on_record(record: string[], { lines }) {
      const cells = record.map(cleanCell).filter((cell) => cell !== "" || delimiter !== " ");
      if (cells.some(Boolean)) onRow({ line: lines, cells, addresses: cells.map(addressBytes) });
      return null;
    },
  };
}

class ListReader {
  private readonly addresses = new AddressSet();
  private readonly headings: Row[] = [];
  private column: number | undefined;
  private last: Row | undefined;
  /** The fewest cells of any entry before the last. */
  private narrowest: number | undefined;

  constructor(
    private readonly columnName: string | undefined,
    private readonly delimiter: string,
  ) {}

  add(row: Row): void {
    refuseHiddenAddress(row);
    if (this.column === undefined && !holdsAddress(row)) this.addHeading(row);
    else if (!isComment(row)) this.addEntry(row);
  }

  finish(endsItsLine: boolean): AddressSet {
    const { column, columnName, last, narrowest = 0 } = this;
    const header = this.headings.at(-1)?.cells;
    if (columnName !== undefined && column === undefined) throw noSuchHeader(columnName);
    const isHeader = (cell: string): boolean =>
      cell.split(/[;\t|]/).some((name) => HEADER.test(name.trim().replace(/^"|"$/g, "")));
    const isLone = !header && narrowest === 0;
    const words = last ? (isLone ? last.cells.slice(0, column) : []) : this.headings.flatMap(({ cells }) => cells);
    const isMessage = COMPLAINT.test(words.join(" ")) || (this.delimiter === " " && words.length >= SENTENCE_WORDS);
    if (isMessage || (column === undefined && header && !header.some(isHeader))) throw nobodyListed("has no addresses");
    if (last && !endsItsLine && narrowest === header?.length && last.cells.length < narrowest) {
      throw new Error(`is cut off in line ${last.line}. If it is whole, end it with a line break`);
    }
    return this.addresses;
  }

  private addHeading(row: Row): void {
    if (this.columnName !== undefined) {
      // A header may start with #, as "#,Wallet" does.
      const column = row.cells.findIndex((cell) => cell.toLowerCase() === this.columnName?.toLowerCase());
      if (column < 0) return;
      this.column = column;
    } else {
      if (isComment(row) && !(row.cells[0] === "#" && row.cells.some((cell) => HEADER.test(cell)))) return;
      const suspect = row.cells.find((cell) => NEARLY_AN_ADDRESS.test(cell));
      if (suspect || this.headings.length >= MAX_HEADING_ROWS) throw notAnAddress(row, suspect ?? row.cells[0] ?? "");
    }
    this.headings.push(row);
  }

  private addEntry(row: Row): void {
    if (this.column === undefined && this.columnName !== undefined) throw noSuchHeader(this.columnName);
    if (this.column === undefined) {
      this.column = row.addresses.findIndex(Boolean);
      this.refuseEntryAmongHeadings(row, this.column);
    }
    const { column } = this;
    if (this.columnName === undefined && row.addresses.some((address, index) => address && index !== column)) {
      throw new Error(
        `line ${row.line} has an address outside column ${column + 1}. Keep to one column, or give the rule a "column"`,
      );
    }
    const address = row.addresses[column];
    if (address === undefined) throw notAnAddress(row, row.cells[column] ?? "");
    this.addresses.add(address);
    if (this.last) this.narrowest = Math.min(this.narrowest ?? Infinity, this.last.cells.length);
    this.last = row;
  }

  /** Only the first address shows which column counts, and so which of the rows above it is the header. */
  private refuseEntryAmongHeadings(first: Row, column: number): void {
    const { headings, delimiter } = this;
    const cellOf = ({ cells }: Row): string => cells[column] ?? "";
    const namesColumn = (row: Row): boolean =>
      [HEADER, COLUMN_NAME].some((name) => name.test(cellOf(row))) && !PLACEHOLDER.test(cellOf(row));
    // A title fills one cell, and a header, in whatever language, fills all that an entry does.
    const spansTable = ({ cells }: Row): boolean =>
      delimiter !== " " && cells.filter(Boolean).length > 1 && first.cells.every((cell, at) => !cell || cells[at]);
    const named = headings.filter(namesColumn);
    const header = named.find(spansTable) ?? named.at(-1) ?? headings.find(spansTable);
    // With no header, a row that reaches the column and leaves it empty may as well be someone who has no address.
    const isEntry = (row: Row): boolean =>
      header
        ? row.line > header.line && !HEADER.test(cellOf(row))
        : row.cells[column] === "" && row.cells[0] !== "sep=";
    const entry = headings.find((row) => isEntry(row) || PLACEHOLDER.test(cellOf(row)));
    if (entry) throw new Error(`${notAnAddress(entry, cellOf(entry)).message}. If it is a heading, start it with "# "`);
  }
}

/** Drops a remark at the end, and the marks with which a spreadsheet is told that a cell is text. */
function cleanCell(cell: string): string {
  return cell.trim().replace(/^[="'‘“]*(\w+)["'’”]*(\s+#.*)?$/, "$1");
}

function isComment({ cells: [first = ""] }: Row): boolean {
  return first.startsWith("#") && !NO_COMMENT.test(first);
}

function holdsAddress(row: Row): boolean {
  return !isComment(row) && row.addresses.some(Boolean);
}

function refuseHiddenAddress(row: Row): void {
  const { line, cells, addresses } = row;
  if (cells.some((cell) => cell.includes("\n") && ADDRESS_WITHIN.test(cell))) {
    throw new Error(`line ${line} ends a quote that hides an address. Close it on its own line`);
  }
  // "#1 fan,0x…" may be a name, or a row that was struck out.
  if (isComment(row) && /^#[^\s#]/.test(cells[0] ?? "") && addresses.some(Boolean)) {
    throw new Error(
      `line ${line} starts with # and holds an address. Remove the #, or put a space after it to skip it`,
    );
  }
}

function noSuchHeader(name: string): Error {
  return new Error(`has no header named ${JSON.stringify(name)} above its addresses`);
}

/** A failed export, or the error page of a download, must not pass for a deny list with nobody on it. */
function nobodyListed(fault: string): Error {
  return new Error(`${fault}. If that is meant, give it the header "address", or only a # comment`);
}

function notAnAddress({ line }: Row, cell: string): Error {
  if (cell === "") return new Error(`line ${line} has no address`);
  // A private key pasted by mistake must not reach the log.
  const shown = cell.length > 48 ? `${cell.slice(0, 6)}…` : cell;
  return new Error(`line ${line}: ${JSON.stringify(shown)} is not an Ethereum or Solana address`);
}

// Finds the users in JSON. Only the file's own list holds them: what is nested in a user may be that user's own words.
import type { TextStream } from "../../support/text-file";
import {
  type Choices,
  type Columns,
  type FileRecord,
  findColumns,
  MAX_RECORD_LENGTH,
  plain,
  repeatedColumn,
  STORED_METADATA,
} from "./columns";
import { dotted, type JsonValue, type Part, readParts, tooLong } from "./json-parts";

/** The keys under which APIs and exports put their list. */
const LIST_KEY = /^(users|data|results?|rows|items|records)$/i;

/**
 * Takes an array of users, an object with one, or a user on each line; and any run of these, as pages of an API are.
 * `open` gives the text from its start, and is called twice.
 */
export async function* readJson(open: () => TextStream["chunks"], choices: Choices): AsyncGenerator<FileRecord> {
  const { records } = choices;
  const isList = (path: (string | undefined)[]): boolean =>
    records === undefined
      ? path.length === 0 || (path.length === 1 && LIST_KEY.test(path[0] ?? ""))
      : dotted(path) === records;
  const hasNumbers = (key: string): boolean => plain(key) === plain(choices.metadata ?? STORED_METADATA);
  const read = (): AsyncGenerator<Part[]> =>
    readParts(open(), { isList, hasNumbers, keepRoots: records === undefined });
  const finder = new UserFinder(choices, records === undefined ? await findPages(read(), choices) : "all");
  for await (const parts of read()) {
    for (const part of parts) finder.take(part);
    yield* finder.found.splice(0);
  }
}

/**
 * Which of the file's outermost values, counted from 0, are objects around a list of users. A user can have such a list
 * too, and only what follows it may tell, so this reads ahead. A file that has a user at that level has no pages.
 */
async function findPages(file: AsyncIterable<Part[]>, choices: Choices): Promise<Set<number>> {
  const pages = new Set<number>();
  let count = 0;
  let mustBeAlone = false;
  for await (const parts of file) {
    for (const { kind, root } of parts) {
      if (kind !== "root") continue;
      const { id, address } = findColumns(root.keys, choices);
      const ownColumns = [id, address].filter((names) => names.length > 0).length;
      // An export may have an id or an address of its own, if it is the whole file and calls its list "users".
      const mayBeExport = count === 0 && ownColumns === 1 && root.lists.has("users");
      if (mustBeAlone || (ownColumns > 0 && !mayBeExport)) return new Set();
      mustBeAlone = mayBeExport;
      if (root.lists.size > 0 && !root.isBroken) pages.add(count);
      count++;
    }
  }
  return pages;
}

/** Hands on the entries of an array or a page, and puts those of any other object back into it. */
class UserFinder {
  readonly found: FileRecord[] = [];
  private rootsRead = 0;
  private nested: Extract<Part, { kind: "entry" }>[] = [];
  private nestedLength = 0;
  /** The list of this page that has users. */
  private usersList: string | undefined;
  private count = 0;
  private known: { keys: string; columns: Columns; repeated: string | undefined } | undefined;

  constructor(
    private readonly choices: Choices,
    private readonly pages: Set<number> | "all",
  ) {}

  take(part: Part): void {
    const isPage = this.pages === "all" || this.pages.has(this.rootsRead) || part.root.lists.has("");
    if (isPage) this.takeFromPage(part);
    else this.takeFromUser(part);
    if (part.kind !== "root") return;
    this.rootsRead++;
    [this.nested, this.nestedLength, this.usersList] = [[], 0, undefined];
  }

  private takeFromPage(part: Part): void {
    const { records } = this.choices;
    const { root } = part;
    if (part.kind === "text") this.found.push({ place: `line ${part.line}`, outside: { [part.path]: part.text } });
    else if (part.kind === "root") {
      if (root.isBroken) this.add(root);
      else if (root.lists.size === 0)
        this.found.push({ place: `line ${root.line}`, fault: `has no list at ${records}` });
    } else if (this.add(part.entry)) {
      this.usersList ??= part.list;
      if (this.usersList !== part.list)
        throw new Error(`has users in ${this.usersList} and ${part.list}. Name one with --records`);
    }
  }

  private takeFromUser(part: Part): void {
    const { root } = part;
    if (part.kind === "entry") {
      this.nestedLength += part.entry.length + 1;
      if (this.nestedLength <= MAX_RECORD_LENGTH) this.nested.push(part);
    }
    if (part.kind !== "root") return;
    if (this.nestedLength > MAX_RECORD_LENGTH && !root.isBroken) throw tooLong(root.line);
    for (const { list, entry } of root.isBroken ? [] : this.nested) {
      const entries = (root.value as Record<string, unknown>)[list];
      if (entry.isBroken) root.isBroken = true;
      else if (Array.isArray(entries)) entries.push(entry.value);
    }
    this.add(root);
  }

  /** Tells whether it has a user's columns. */
  private add({ line, keys, value, isBroken, loss }: JsonValue): boolean {
    const place = `record ${++this.count} (line ${line})`;
    if (isBroken || typeof value !== "object" || value === null || Array.isArray(value)) {
      this.found.push({ place, fault: loss ?? "is not a JSON object" });
      return false;
    }
    if (this.known?.keys !== keys.join()) {
      const columns = findColumns(keys, this.choices);
      this.known = { keys: keys.join(), columns, repeated: repeatedColumn(keys, columns) };
    }
    const { columns, repeated } = this.known;
    const values = value as Record<string, unknown>;
    this.found.push(repeated ? { place, fault: `has two keys named ${repeated}` } : { place, columns, values });
    return columns.id.length > 0 && columns.address.length > 0;
  }
}

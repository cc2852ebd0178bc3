// Finds the users in JSON. Only the file's own list holds them: what is nested in a user may be that user's own words.
import type { TextStream } from "../../support/text-file";
import { type Choices, type Columns, type FileRecord, findColumns, MAX_RECORD_LENGTH, repeatedColumn } from "./columns";
import { dotted, type JsonValue, type Part, readParts, tooLong } from "./json-parts";

/** The keys under which APIs and exports put their list. */
const LIST_KEY = /^(users|data|results?|rows|items|records)$/i;

/** Takes an array of users, an object with one, or a user on each line; and any run of these, as pages of an API are. */
export async function* readJson({ chunks }: TextStream, choices: Choices): AsyncGenerator<FileRecord> {
  const { records } = choices;
  const isList = (path: (string | undefined)[]): boolean =>
    records === undefined
      ? path.length === 0 || (path.length === 1 && LIST_KEY.test(path[0] ?? ""))
      : dotted(path) === records;
  const finder = new UserFinder(choices);
  for await (const parts of readParts(chunks, { isList, keepRoots: records === undefined })) {
    for (const part of parts) finder.take(part);
    yield* finder.found.splice(0);
  }
  finder.end();
  yield* finder.found;
}

/** An object with a list may be a page of users, or one user. Its parts are held until its keys have told which. */
class UserFinder {
  readonly found: FileRecord[] = [];
  private held: Part[] = [];
  private heldLength = 0;
  /** The root that is known to be a page, and the list in it that has users. */
  private page: { root: JsonValue; list?: string } | undefined;
  /** A first root with a list named "users" and an id or an address. It is a page if nothing follows it. */
  private doubtful: JsonValue | undefined;
  private hasBareUsers = false;
  private count = 0;
  private known: { keys: string; columns: Columns; repeated: string | undefined } | undefined;

  constructor(private readonly choices: Choices) {}

  take(part: Part): void {
    const { root } = part;
    if (this.doubtful) this.addAsUser(this.doubtful);
    if (part.kind === "root") {
      this.close(root);
      return;
    }
    this.held.push(part);
    if (part.kind === "entry") this.heldLength += part.entry.length + 1;
    const isPage = this.page?.root === root || this.choices.records !== undefined || root.lists.has("");
    if (isPage) this.addAsPage(root);
    else if (this.heldLength > MAX_RECORD_LENGTH) {
      if (this.kindOf(root) === "user") throw tooLong(root.line);
      this.addAsPage(root);
    }
  }

  end(): void {
    if (this.doubtful) this.addAsPage(this.doubtful);
  }

  private close(root: JsonValue): void {
    const { records } = this.choices;
    if (root.isBroken) {
      this.release();
      this.add(root);
    } else if (records !== undefined) {
      if (root.lists.size === 0) this.found.push({ place: `line ${root.line}`, fault: `has no list at ${records}` });
    } else if (this.page?.root === root) {
      if (this.kindOf(root) === "user") throw tooLong(root.line);
    } else {
      const kind = this.kindOf(root);
      if (kind === "page") this.addAsPage(root);
      else if (kind === "doubtful" && this.count === 0) this.doubtful = root;
      else this.addAsUser(root);
    }
  }

  private kindOf({ keys, lists }: JsonValue): "page" | "user" | "doubtful" {
    if (lists.has("")) return "page";
    if (lists.size === 0 || this.hasBareUsers) return "user";
    const { id, address } = findColumns(keys, this.choices);
    if (id.length === 0 && address.length === 0) return "page";
    return (id.length === 0 || address.length === 0) && lists.has("users") ? "doubtful" : "user";
  }

  private release(): Part[] {
    this.heldLength = 0;
    this.doubtful = undefined;
    return this.held.splice(0);
  }

  private addAsUser(root: JsonValue): void {
    const lists = root.value as Record<string, unknown>;
    for (const part of this.release()) {
      if (part.kind !== "entry") continue;
      const list = lists[part.list];
      if (part.entry.isBroken) root.isBroken = true;
      else if (Array.isArray(list)) list.push(part.entry.value);
    }
    this.hasBareUsers = this.add(root) || this.hasBareUsers;
  }

  private addAsPage(root: JsonValue): void {
    const page = this.page?.root === root ? this.page : { root };
    this.page = page;
    for (const part of this.release()) {
      if (part.kind === "text") this.found.push({ place: `line ${part.line}`, outside: { [part.path]: part.text } });
      if (part.kind !== "entry" || !this.add(part.entry)) continue;
      page.list ??= part.list;
      if (page.list !== part.list)
        throw new Error(`has users in ${page.list} and ${part.list}. Name one with --records`);
    }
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

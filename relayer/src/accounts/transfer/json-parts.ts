// Parses a run of JSON values, and hands over each entry of their lists apart, so that a file may have any length.
import { type ParsedTokenInfo, Tokenizer, TokenParser, TokenType } from "@streamparser/json";
import type { TextStream } from "../../support/text-file";
import { MAX_RECORD_LENGTH } from "./columns";

/** `root` is the outermost value, as far as it has been read. It comes last, and its lists are then empty. */
export type Part = { root: JsonValue } & (
  | { kind: "root" }
  | { kind: "entry"; list: string; entry: JsonValue }
  | { kind: "text"; path: string; text: string; line: number }
);

export interface Lists {
  /** `path` has a key for each object around an array, and `undefined` for each array around it. */
  isList(path: (string | undefined)[]): boolean;
  /** Without this a root has no `value`, and what lies outside its lists may have any length. */
  keepRoots: boolean;
  /** Whether the numbers under this key of a record are read as numbers. */
  hasNumbers(key: string): boolean;
}

/** Shorter text outside the lists is of no interest. */
const SHORTEST_ADDRESS = 32;

export const tooLong = (line: number): Error =>
  new Error(`has a record of over 1 MB, from line ${line}. If it holds the list of users, name that with --records`);

/** One value, built token by token. */
export class JsonValue {
  value: unknown;
  isBroken = false;
  /** Says how much was skipped with it, if that may hold other records. */
  loss: string | undefined;
  /** Its own, with any that it repeats. */
  readonly keys: string[] = [];
  readonly lists = new Set<string>();
  readonly path: (string | undefined)[] = [];
  length = 0;
  private previous = "";
  private comma: ParsedTokenInfo | undefined;
  private readonly parser: TokenParser;

  constructor(
    readonly line: number,
    /** Undefined if it does not start its line. */
    readonly indent: number | undefined,
    keep = true,
  ) {
    this.parser = new TokenParser(keep ? undefined : { paths: [], keepStack: false });
    this.parser.onValue = ({ value }) => {
      this.value = value;
    };
  }

  write(token: ParsedTokenInfo): void {
    const { path, previous, comma } = this;
    const closes = token.token === TokenType.RIGHT_BRACE || token.token === TokenType.RIGHT_BRACKET;
    // A comma waits for the next token, so that a last one, as an edit by hand leaves, is forgiven.
    if (comma && !closes) this.parser.write(comma);
    this.comma = token.token === TokenType.COMMA ? token : undefined;
    if (!this.comma) this.parser.write(token);
    if (token.token === TokenType.LEFT_BRACE || token.token === TokenType.LEFT_BRACKET) path.push(undefined);
    else if (closes) path.pop();
    else if (token.token === TokenType.COLON) {
      path[path.length - 1] = previous;
      if (path.length === 1) this.keys.push(previous);
    }
    this.previous = String(token.value);
    this.length += this.previous.length;
  }
}

/** Numbers stay text, since a long id would lose digits. */
class ExactTokenizer extends Tokenizer {
  protected override parseNumber(digits: string): number {
    return digits as unknown as number;
  }
}

export async function* readParts(chunks: TextStream["chunks"], lists: Lists): AsyncGenerator<Part[]> {
  const reader = new PartReader(lists);
  let rest = "";
  for await (const chunk of chunks) {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) reader.read(`${line}\n`);
    // A short line is read whole, so that its indent is known.
    if (rest.length > 1000) {
      reader.read(rest);
      rest = "";
    }
    yield reader.parts.splice(0);
  }
  reader.read(rest);
  reader.end();
  yield reader.parts;
}

class PartReader {
  readonly parts: Part[] = [];
  private tokenizer = this.newTokenizer();
  private root: JsonValue | undefined;
  private list: string | undefined;
  private entry: JsonValue | undefined;
  /** The value that is being skipped. */
  private broken: JsonValue | undefined;
  private brokenLine = 0;
  private line = 0;
  private lastText = "\n";
  /** Of this line, until its first value has begun. */
  private indent: number | undefined;
  private lastBraceLine = 0;
  private sinceToken = 0;

  constructor(private readonly lists: Lists) {}

  /** Takes a line, or a part of a long one. */
  read(text: string): void {
    const startsLine = this.lastText.endsWith("\n");
    if (startsLine) {
      this.line++;
      this.indent = Math.max(0, text.search(/[^\s[]/));
    } else if (!this.broken) this.parse(text);
    if (startsLine && !this.broken) this.parse(text.trimStart());
    // A record that is cut short breaks at the first brace of the next, which is then read again.
    if (startsLine && this.broken && this.broken.line < this.line && this.resumesAt(text)) this.parse(text.trimStart());
    if (text.includes("{")) this.lastBraceLine = this.line;
    this.lastText = text;

    const open = this.entry ?? this.root;
    const length = open && (this.entry || this.lists.keepRoots) ? open.length : 0;
    if (length + this.sinceToken > MAX_RECORD_LENGTH) throw tooLong(open?.line ?? this.line);
  }

  end(): void {
    if (!this.broken && !this.root) this.parse("\n");
    if (this.broken) this.giveUp(this.root ?? this.broken, this.line - (this.lastText === "" ? 1 : 0));
    if (this.list !== undefined && !this.entry) throw new Error("is cut off: its list does not end");
    const open = this.entry ?? this.root;
    if (open) throw new Error(`is cut off in the record that starts on line ${open.line}`);
  }

  private newTokenizer(): Tokenizer {
    return Object.assign(new ExactTokenizer(), { onToken: (token: ParsedTokenInfo) => this.take(token) });
  }

  private parse(text: string): void {
    this.sinceToken += text.length;
    try {
      this.tokenizer.write(text);
    } catch {
      // Stray text between records spoils only its own line, unless it may have opened one.
      const indent = text.includes("{") || this.indent === undefined ? this.indent : Infinity;
      if (this.list !== undefined) this.entry ??= new JsonValue(this.line, indent);
      this.root ??= new JsonValue(this.line, indent);
      this.broken = this.entry?.indent === undefined ? this.root : this.entry;
      this.brokenLine = this.line;
      this.tokenizer = this.newTokenizer();
      this.sinceToken = 0;
    }
  }

  private take(token: ParsedTokenInfo): void {
    this.sinceToken = 0;
    const isBetween = !this.entry && (!this.root || this.list !== undefined);
    if (isBetween && token.token === TokenType.COMMA) return;
    if (isBetween && token.token === TokenType.RIGHT_BRACKET) this.list = undefined;
    this.root ??= new JsonValue(this.line, this.indent, this.lists.keepRoots);
    if (this.list !== undefined) this.entry ??= new JsonValue(this.line, this.indent);
    if (token.token !== TokenType.LEFT_BRACKET) this.indent = undefined;

    const { root, entry, line } = this;
    const open = entry ?? root;
    const isNumber = token.token === TokenType.NUMBER && this.lists.hasNumbers(open.path[0] ?? "");
    open.write(isNumber ? { ...token, value: Number(token.value) } : token);
    if (open.path.length === 0) this.close(open);
    else if (entry) return;
    else if (typeof token.value === "string" && token.value.length >= SHORTEST_ADDRESS) {
      this.parts.push({ kind: "text", root, path: dotted(root.path), text: token.value, line });
    } else if (token.token === TokenType.LEFT_BRACKET && this.lists.isList(root.path.slice(0, -1))) {
      this.list = dotted(root.path);
      root.lists.add(this.list);
    }
  }

  private close(value: JsonValue): void {
    const { root = value, list = "" } = this;
    this.parts.push(value === root ? { kind: "root", root } : { kind: "entry", root, list, entry: value });
    this.entry = undefined;
    if (value === root) this.root = this.list = undefined;
  }

  /** After broken JSON only the layout tells the next record from what is nested in this one. */
  private resumesAt(text: string): boolean {
    const { broken, root, lastText } = this;
    const indent = text.search(/\S/);
    if (!broken || indent < 0 || indent > (broken.indent ?? 0)) return false;
    const isEntry = broken !== root;
    const isNested = (isEntry ? /[[:]\s*$/ : /([[:]|\},)\s*$/).test(lastText);
    const resumes = broken.indent === Infinity || (text[indent] === "{" ? !isNested : isEntry && text[indent] === "]");
    if (resumes) this.giveUp(broken, this.line - 1);
    else if (indent < (broken.indent ?? 0)) this.broken = root;
    return resumes;
  }

  private giveUp(value: JsonValue, lastLine: number): void {
    const hidesMore = this.lastBraceLine > value.line || value.lists.size > 0;
    value.isBroken = true;
    if (hidesMore)
      value.loss = `breaks on line ${this.brokenLine}, so users up to the end of line ${lastLine} are left out`;
    this.close(value);
    this.broken = undefined;
  }
}

export function dotted(path: (string | undefined)[]): string {
  return path.filter((key) => key !== undefined).join(".");
}

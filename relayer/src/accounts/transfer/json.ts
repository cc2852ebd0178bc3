// Cuts JSON into its users, so that a file of any length is parsed one user at a time.
import type { TextStream } from "../../support/text-file";
import { type ColumnChoices, type FileRecord, findColumns, MAX_RECORD_LENGTH } from "./columns";

/** The keys under which APIs and exports put their list. */
const LIST_KEY = /"(users|data|results?|rows|items|records)"\s*:\s*$/i;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/gi;

interface Piece {
  line: number;
  text: string;
  /** It is what remains of an object around a list. */
  isWrapper?: boolean;
}

interface OpenPiece extends Piece {
  start: number;
  depth: number;
}

/** Takes an array of users, an object with one, or a user on each line; and any run of these, as pages of an API are. */
export async function* readJson({ chunks }: TextStream, choices: ColumnChoices): AsyncGenerator<FileRecord> {
  let known = { keys: "", columns: findColumns([], choices) };
  let count = 0;
  for await (const { line, text, isWrapper } of cutObjects(chunks)) {
    const values = parseObject(text);
    const names = Object.keys(values ?? {});
    if (names.join() !== known.keys) known = { keys: names.join(), columns: findColumns(names, choices) };
    if (isWrapper && values && known.columns.address.length === 0) continue;
    const place = `record ${++count} (line ${line})`;
    yield values ? { place, columns: known.columns, values } : { place, fault: "is not a JSON object" };
  }
}

/** Numbers become text, since a long id would lose digits. */
function parseObject(text: string): Record<string, unknown> | undefined {
  if (!text.startsWith("{")) return undefined;
  try {
    return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)));
  } catch {
    return undefined;
  }
}

async function* cutObjects(chunks: TextStream["chunks"]): AsyncGenerator<Piece> {
  const cutter = new Cutter();
  for await (const chunk of chunks) yield* cutter.read(chunk);
  cutter.end();
}

/** It follows only strings and brackets, and leaves the rest to `JSON.parse`. */
class Cutter {
  private readonly pieces: Piece[] = [];
  private chunk = "";
  private line = 1;
  private strayLine = 0;
  private previous = "";
  private inString = false;
  private escaped = false;
  /** The object that is being read. `text` is its part in earlier chunks, and `start` where it goes on in this one. */
  private open: OpenPiece | undefined;
  /** Set inside the list of users. `wrapper` is the object around it, which goes on after it. */
  private list: { wrapper?: OpenPiece } | undefined;

  read(chunk: string): Piece[] {
    this.chunk = chunk;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      if (character === "\n") this.line++;
      if (!this.open) this.between(character, at);
      else if (character === "{" && this.previous === "\n" && !this.list) this.atLineStart(this.open, at);
      else this.inside(this.open, character, at);
      this.previous = character;
    }
    const { open } = this;
    if (open) [open.text, open.start] = [this.textOf(open, chunk.length), 0];
    if (open && open.text.length > MAX_RECORD_LENGTH)
      throw new Error(`has a record of over 1 MB, from line ${open.line}`);
    return this.pieces.splice(0);
  }

  end(): void {
    if (this.open) throw new Error(`is cut off in the record that starts on line ${this.open.line}`);
    if (this.list) throw new Error("is cut off: its list does not end");
  }

  private textOf({ text, start }: OpenPiece, end: number): string {
    return text + this.chunk.slice(start, end);
  }

  private between(character: string, at: number): void {
    if (character === "{") this.open = { line: this.line, text: "", start: at, depth: 1 };
    else if (character === "[" && !this.list) this.list = {};
    else if (character === "]" && this.list) {
      this.open = this.list.wrapper && { ...this.list.wrapper, start: at, isWrapper: true };
      this.list = undefined;
    } else if (!/[\s,]/.test(character) && this.strayLine !== this.line) {
      this.strayLine = this.line;
      this.pieces.push({ line: this.line, text: "" });
    }
  }

  /** With a user on each line, one that is cut short must not swallow the rest. */
  private atLineStart(open: OpenPiece, at: number): void {
    if (!this.inString && /\[\s*$|\}\s*,\s*$/.test(this.textOf(open, at))) {
      open.depth++;
      return;
    }
    this.pieces.push({ line: open.line, text: "" });
    this.inString = false;
    this.between("{", at);
  }

  private inside(open: OpenPiece, character: string, at: number): void {
    if (this.inString) {
      this.inString = this.escaped || character !== '"';
      this.escaped = !this.escaped && character === "\\";
    } else if (character === '"') this.inString = true;
    else if (character === "[" && !this.list && open.depth === 1 && LIST_KEY.test(this.textOf(open, at))) {
      this.list = { wrapper: { ...open, text: this.textOf(open, at + 1) } };
      this.open = undefined;
    } else if (character === "{" || character === "[") open.depth++;
    else if ((character === "}" || character === "]") && --open.depth === 0) {
      this.pieces.push({ ...open, text: this.textOf(open, at + 1) });
      this.open = undefined;
    }
  }
}

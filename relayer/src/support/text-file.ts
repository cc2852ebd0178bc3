import { createReadStream, readFileSync, statSync } from "node:fs";

/** A text that may be too long to hold. */
export interface TextStream {
  /** Its beginning, by which to tell its format. */
  readonly head: string;
  /** All of it, once. Every line ends in \n. */
  readonly chunks: AsyncIterable<string> | Iterable<string>;
}

const HEAD_LENGTH = 64 * 1024;

/** Every format that we read starts in ASCII, so a zero byte gives UTF-16 away. */
function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return "utf-16le";
  return bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
}

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function readTextFile(path: string): string {
  const bytes = readFileSync(path);
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** As `readTextFile`, a part at a time. */
export async function streamTextFile(path: string): Promise<TextStream> {
  const rest = decode(createReadStream(path));
  let head = "";
  while (head.length < HEAD_LENGTH) {
    const { done, value } = await rest.next();
    if (done) break;
    head += value;
  }
  async function* chunks(): AsyncGenerator<string> {
    try {
      yield head;
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }
  return { head, chunks: chunks() };
}

/** Gives `text`, which was opened from `path`, any number of times. A pipe can be read only once, and so is held whole. */
export async function rereadable(path: string, text: TextStream): Promise<() => TextStream["chunks"]> {
  // On macOS, a file behind /dev/stdin opens where the last reader left off.
  if (statSync(path).isFile() && !path.startsWith("/dev/")) {
    const unread = [text.chunks];
    return () => unread.pop() ?? decode(createReadStream(path));
  }
  const held: string[] = [];
  for await (const chunk of text.chunks) held.push(chunk);
  return () => held;
}

async function* decode(file: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let afterReturn = false;
  for await (const bytes of file) {
    decoder ??= new TextDecoder(encodingOf(bytes));
    const text = decoder.decode(bytes, { stream: true });
    yield text.slice(afterReturn && text.startsWith("\n") ? 1 : 0).replace(/\r\n?/g, "\n");
    afterReturn = text.endsWith("\r");
  }
  yield decoder?.decode() ?? "";
}

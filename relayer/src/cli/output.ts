import type { CommonOptions } from "./command";

type Cell = string | number | null | undefined;

/** Control characters could move the cursor or rewrite the screen, and some of what is shown comes from strangers. */
function printable(text: string): string {
  return text.replace(/(?!\n)[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd");
}

/** The command's result, and all that standard output carries: `value` under `--json`, else `text`. */
export function print({ json }: CommonOptions, value: unknown, text: string): void {
  process.stdout.write(`${json ? JSON.stringify(value) : printable(text)}\n`);
}

/** Progress, warnings and errors go to standard error, so that `--json` can be piped. */
export function note(text: string): void {
  process.stderr.write(`${withoutPasswords(printable(text))}\n`);
}

/** A URL that is given where it does not belong gets repeated in the complaint. */
export function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/?[^\s:/@]*:)\S*@/g, "$1…@").replace(/(password=)[^\s&;']+/gi, "$1…");
}

const PROGRESS_ROWS = 50_000;

/** Called with a growing count, it notes the round ones. */
export function progress(count: number, what: string): void {
  if (count % PROGRESS_ROWS === 0) note(`${count.toLocaleString("en")} ${what}.`);
}

/** Aligned columns. A heading is just the first row. */
export function table(rows: Cell[][]): string {
  const texts = rows.map((row) => row.map((cell) => String(cell ?? "-").replaceAll("\n", " ")));
  const widths = (texts[0] ?? []).map((_, column) =>
    texts.reduce((w, row) => Math.max(w, row[column]?.length ?? 0), 0),
  );
  return texts
    .map((row) =>
      row
        .map((text, column) => text.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** ISO 8601 in UTC, to the second. */
export function timestamp(time: number): string {
  return new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

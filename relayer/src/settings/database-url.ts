import { parse as parsePostgresUrl } from "pg-connection-string";
import type { Parser } from "./parsers";

const UNEXPANDED = /\$[{(A-Za-z_]|%[A-Za-z_]+%|\{\{|^<.*>$|^(undefined|null|NULL|None|[A-Z_]+_UR[LI])$/;
/** These give a connection string away even after a ./ */
const CREDENTIALS = /\w:\/\/|:[^/\\]*@|(password|pwd)\s*=|^\/cloudsql\//i;
const EXPLICIT_PATH = /^(\.{0,2}[/\\]|[A-Za-z]:[/\\])/;
const NOT_A_PLAIN_PATH = [
  // A scheme or a port; `host=…`; `user@host`; a quote or a command; a host's name.
  /:/,
  /^[^/\\]*=/,
  /^[^/\\]+@(?!.*\.(sqlite3?|db|json|csv)$)/,
  /^["'`“‘]|^psql\s|^postgres(ql)?(\/\/|$)/i,
  // "postgr" in base64, as a Kubernetes secret holds it; a secret's name in Google Cloud.
  /^cG9zdGdy|^projects\/[^/]+\/secrets\//,
  /^(localhost|[\d.]{7,}|[\w.-]+\.(com|net|org|io|co|tech|app|cloud|internal))(\/\w*)?$/i,
];

/** A file's path. It refuses what was meant for a connection string, which must neither become a file nor be shown. */
export const filePath: Parser<string> = (value) => {
  if (UNEXPANDED.test(value)) throw new Error("holds a variable or a placeholder that nothing has filled in");
  if (CREDENTIALS.test(value) || (!EXPLICIT_PATH.test(value) && NOT_A_PLAIN_PATH.some((form) => form.test(value)))) {
    throw new Error("looks like a URL or a connection string, not a file (start an unusual file's name with ./)");
  }
  return value;
};

export const databaseUrl: Parser<string> = (value) => {
  if (/^postgres(ql)?:\/\//i.test(value)) return postgresUrl(value);
  try {
    return value === ":memory:" ? value : filePath(value);
  } catch (error) {
    throw new Error(`${(error as Error).message}. Give the path of a SQLite file, or a postgres:// URL alone`);
  }
};

/** With a bare #, / or ? in the password, a part of it would be taken for the host or the database, and be shown. */
function postgresUrl(value: string): string {
  const [address = ""] = value.split(/[?]\w+=/);
  try {
    parsePostgresUrl(address);
    if (!/#|\?.*@|:\/\/.*\/.*@/.test(address)) return value;
  } catch {}
  throw new Error("must be a postgres:// URL with one host. In its password, write # as %23, / as %2F and ? as %3F");
}

// Reads the text of Sign-In with Ethereum (EIP-4361) and of Sign In With Solana, which is modelled on it.
// docs/reference/wallets.md says why no library does this.
import { isAddress } from "../crypto/address";
import { fromBase58, PUBLIC_KEY_BYTES } from "../crypto/base58";
import { RelayerError } from "../errors";
import { parseDateTime, parseSite, parseUri, REQUEST_ID, STATEMENT } from "./message-grammar";

/** Every field as it was written. */
export interface SignInMessage {
  scheme: string | undefined;
  domain: string;
  address: string;
  statement: string | undefined;
  uri: string | undefined;
  version: string | undefined;
  chainId: string | undefined;
  nonce: string;
  issuedAt: string | undefined;
  expirationTime: string | undefined;
  notBefore: string | undefined;
  requestId: string | undefined;
  resources: string[] | undefined;
}

interface Rule {
  test(text: string): boolean;
  expected: string;
}

interface Grammar {
  name: string;
  address: Rule;
  statement: Rule;
  chainId: Rule;
  /** EIP-4361 needs every field up to `Issued At`, and keeps a blank line for an absent statement. Solana does not. */
  strict: boolean;
}

const matching = (pattern: RegExp, expected: string): Rule => ({ test: (text) => pattern.test(text), expected });

const URI: Rule = { test: (text) => parseUri(text) !== undefined, expected: "an RFC 3986 URI" };
const TIME: Rule = { test: (text) => parseDateTime(text) !== undefined, expected: "an RFC 3339 time" };
const VERSION = matching(/^1$/, "1");
const NONCE = matching(/^[A-Za-z0-9]{8,}$/, "at least 8 letters or digits");
const REQUEST = matching(REQUEST_ID, "characters that a URI's path segment allows");

export const ETHEREUM: Grammar = {
  name: "Ethereum",
  address: {
    test: (text) => text.startsWith("0x") && isAddress(text),
    expected: "an address, in lower case or with a correct checksum",
  },
  statement: matching(STATEMENT, "a statement of ASCII letters, digits, spaces and -._~:/?#[]@!$&'()*+,;="),
  chainId: {
    test: (text) => /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) && Number(text) > 0,
    expected: "a number from 1 to 2^53 - 1",
  },
  strict: true,
};

export const SOLANA: Grammar = {
  name: "Solana",
  address: { test: (text) => fromBase58(text, PUBLIC_KEY_BYTES) !== undefined, expected: "a base58 public key" },
  statement: matching(/^\P{Cc}*$/u, "a statement with no control character"),
  chainId: matching(/^(solana:)?[\w-]{1,44}$/, "a cluster, such as mainnet or solana:mainnet"),
  strict: false,
};

/** Throws `invalid_request`, naming the first line that is wrong. */
export function parseSignInMessage(text: string, grammar: Grammar): SignInMessage {
  if (text.includes("\r")) throw new RelayerError("invalid_request", "message: lines must end in LF, not CRLF.");
  const lines = new Lines(text);
  const greeting = ` wants you to sign in with your ${grammar.name} account:`;
  const first = lines.peek() ?? "";
  const site = first.endsWith(greeting) ? parseSite(first.slice(0, -greeting.length)) : undefined;
  if (!site?.authority) throw lines.wrong(`"<domain>${greeting}"`);
  lines.skip();
  const address = lines.take("", grammar.address);
  const statement = takeStatement(lines, grammar);
  const standard = (label: string, rule: Rule): string | undefined =>
    grammar.strict ? lines.take(label, rule) : lines.takeIfThere(label, rule);

  const message: SignInMessage = {
    scheme: site.scheme,
    domain: site.authority,
    address,
    statement,
    uri: standard("URI: ", URI),
    version: standard("Version: ", VERSION),
    chainId: standard("Chain ID: ", grammar.chainId),
    nonce: lines.take("Nonce: ", NONCE),
    issuedAt: standard("Issued At: ", TIME),
    expirationTime: lines.takeIfThere("Expiration Time: ", TIME),
    notBefore: lines.takeIfThere("Not Before: ", TIME),
    requestId: lines.takeIfThere("Request ID: ", REQUEST),
    resources: takeResources(lines),
  };
  if (lines.peek() !== undefined) throw lines.wrong("a later field in the standard's order, or the message must end");
  return message;
}

function takeStatement(lines: Lines, grammar: Grammar): string | undefined {
  if (lines.peek() !== "") throw lines.wrong("blank");
  lines.skip();
  const statement = lines.peek(1) === "" ? lines.take("", grammar.statement) : undefined;
  if (lines.peek() === "") lines.skip();
  else if (grammar.strict) throw lines.wrong("blank, or a statement of one line with a blank line after it");
  return statement;
}

function takeResources(lines: Lines): string[] | undefined {
  if (lines.peek() !== "Resources:") return undefined;
  lines.skip();
  const resources: string[] = [];
  while (lines.peek() !== undefined) resources.push(lines.take("- ", URI));
  return resources;
}

class Lines {
  private readonly lines: string[];
  private index = 0;

  constructor(text: string) {
    this.lines = text.split("\n");
  }

  peek(ahead = 0): string | undefined {
    return this.lines[this.index + ahead];
  }

  skip(): void {
    this.index++;
  }

  take(label: string, rule: Rule): string {
    const value = this.peek()?.startsWith(label) ? this.peek()?.slice(label.length) : undefined;
    if (value === undefined || !rule.test(value)) throw this.wrong(`${label && `"${label}" and `}${rule.expected}`);
    this.skip();
    return value;
  }

  takeIfThere(label: string, rule: Rule): string | undefined {
    return this.peek()?.startsWith(label) ? this.take(label, rule) : undefined;
  }

  wrong(expected: string): RelayerError {
    return new RelayerError("invalid_request", `message: line ${this.index + 1} must be ${expected}.`);
  }
}

import { checksumAddress } from "./encoding";
import { AuthError } from "./errors";

const MESSAGE_LIFETIME_SECONDS = 600;
const STATEMENT_GRAMMAR = /^[\w\-.~:/?#[\]@!$&'()*+,;= ]*$/;

/** What Sign-In with Ethereum and Sign In With Solana have in common. */
export interface MessageFields {
  domain: string;
  statement?: string;
  uri: string;
  version: string;
  nonce: string;
  issuedAt: string;
  expirationTime: string;
}

export interface Challenge {
  nonce: string;
  /** Unix seconds. */
  now: number;
  /** Unix seconds. The message expires with its nonce. */
  expiresAt?: number;
  statement?: string;
}

/** A wallet checks a message's domain only if it can parse the message, so EIP-4361's grammar is kept strictly. */
export function checkStatement(statement: string | undefined): void {
  if (statement === undefined || STATEMENT_GRAMMAR.test(statement)) return;
  throw new AuthError("invalid_argument", 'statement must be one line of ASCII, without "%<>\\^`{|} (EIP-4361).');
}

export function messageFields(origin: string, { nonce, now, expiresAt, statement }: Challenge): MessageFields {
  return {
    // React Native's URL has no `host`.
    domain: origin.slice(origin.indexOf("//") + 2),
    statement: statement || undefined,
    uri: origin,
    version: "1",
    nonce,
    issuedAt: new Date(now * 1000).toISOString(),
    expirationTime: new Date((expiresAt ?? now + MESSAGE_LIFETIME_SECONDS) * 1000).toISOString(),
  };
}

export function siweMessage(fields: MessageFields, address: string, chainId: number): string {
  return `${fields.domain} wants you to sign in with your Ethereum account:
${checksumAddress(address)}

${fields.statement ? `${fields.statement}\n` : ""}
URI: ${fields.uri}
Version: ${fields.version}
Chain ID: ${chainId}
Nonce: ${fields.nonce}
Issued At: ${fields.issuedAt}
Expiration Time: ${fields.expirationTime}`;
}

// Whether wallets would take a message for a sign-in, and so compare its domain with the page that asks. We accept more
// than that. These rules are narrower than the standards, to where the wallets' and libraries' parsers all agree.
import { isTextOrigin } from "../../../sdk/src/protocol/sign-in-text";
import { checksumAddress } from "../crypto/address";
import { parseUri, STATEMENT } from "./message-grammar";
import type { SignInMessage } from "./sign-in-message";

/** Capital letters, and no leap second. */
const PLAIN_TIME = /^[\d-]{10}T\d\d:\d\d:[0-5]\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const SOLANA_CLUSTER = /^((solana:)?(mainnet|testnet|devnet)|localnet)$/;

export function isStrictEthereum(message: SignInMessage): boolean {
  return message.address === checksumAddress(message.address) && hasStrictFields(message);
}

/** By the grammar of Phantom's Sign In With Solana, which has no scheme and never two blank lines. */
export function isStrictSolana(message: SignInMessage, text: string): boolean {
  const { scheme, chainId = "mainnet" } = message;
  return !scheme && !text.includes("\n\n\n") && SOLANA_CLUSTER.test(chainId) && hasStrictFields(message);
}

function hasStrictFields(message: SignInMessage): boolean {
  const { domain, statement, uri, resources = [], issuedAt, expirationTime, notBefore } = message;
  return (
    isPlainAuthority(domain) &&
    (statement === undefined || (statement !== "" && STATEMENT.test(statement))) &&
    [uri, ...resources].every((link) => link === undefined || isPlainAuthority(parseUri(link)?.authority)) &&
    [issuedAt, expirationTime, notBefore].every((time) => time === undefined || PLAIN_TIME.test(time))
  );
}

/** A URI such as `urn:recap:…` has none. */
function isPlainAuthority(authority: string | undefined): boolean {
  return authority === undefined || isTextOrigin(`https://${authority.toLowerCase()}`);
}

// What a Ledger signs in place of a Solana message, written by Solana's own codec where that has the form.
import { base58 } from "@scure/base";
import { compileOffchainMessageEnvelope } from "@solana/offchain-messages";

const NO_APPLICATION_DOMAIN = "11111111111111111111111111111111";

function compile(address, message) {
  return compileOffchainMessageEnvelope({ requiredSignatories: [{ address }], ...message }).content;
}

export function envelopeV0(address, text, format = 1) {
  return compile(address, { version: 0, applicationDomain: NO_APPLICATION_DOMAIN, content: { format, text } });
}

/** As wallets make it that take the message's domain, padded with zeros, for the application domain. */
export function envelopeWithDomain(address, text, domain = text.split(" ")[0]) {
  const applicationDomain = base58.encode(Buffer.concat([Buffer.from(domain)], 32));
  return compile(address, { version: 0, applicationDomain, content: { format: 1, text } });
}

export function envelopeV1(address, text) {
  return compile(address, { version: 1, content: text });
}

export function olderEnvelope(_address, text, format = 0) {
  const header = Buffer.from("\xffsolana offchain\0\0\0\0", "latin1");
  header.writeUInt8(format, 17);
  header.writeUInt16LE(Buffer.byteLength(text), 18);
  return Buffer.concat([header, Buffer.from(text)]);
}

/** The same key behind a Ledger. */
export function onLedger(key, envelope) {
  return { ...key, sign: (text) => key.sign(envelope(key.address, text)) };
}

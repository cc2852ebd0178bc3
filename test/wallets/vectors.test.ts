// The EIP-4361 vectors in test/ of github.com/signinwithethereum/siwe at e9f5b4e: MIT or Apache-2.0, © 2021 Spruce
// Systems, Inc., © 2026 EthID.org. They are not part of this repository.
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "chai";
import { personalDigest, signedByKey } from "../../relayer/src/proofs/evm-signatures";
import { checkSite, checkValidity } from "../../relayer/src/proofs/message-checks";
import { Origins } from "../../relayer/src/proofs/origins";
import { ETHEREUM, parseSignInMessage } from "../../relayer/src/proofs/sign-in-message";
import { ROOT } from "../support/processes";
import { writeSiwe } from "./messages";

const { SIWE_VECTORS } = process.env;
const LOWER_CASE_ADDRESS = "address not EIP-55";

function vectors(name: string) {
  const path = resolve(ROOT, SIWE_VECTORS, `${name}.json`);
  if (!existsSync(path)) {
    throw new Error(`${path} is absent. Set SIWE_VECTORS to a folder with the vectors: see CONTRIBUTING.md.`);
  }
  const cases = Object.entries(JSON.parse(readFileSync(path, "utf8")));
  expect(cases).not.to.be.empty;
  return cases;
}

const parse = (text) => parseSignInMessage(text, ETHEREUM);

/** The relayer's checks but for freshness: a vector's nonce is not one of ours, and was issued years ago. */
function verdict({ domain, uri, nonce, domainBinding = domain, matchNonce = nonce, time, signature, ...rest }) {
  const text = writeSiwe({ domain, uri, nonce, ...rest });
  const origins = new Origins(
    [`https://${domainBinding}`],
    domainBinding === domain ? uri : "https://own.example",
    false,
  );
  try {
    const fields = parse(text);
    checkSite(fields, origins);
    checkValidity(fields, Date.parse(time ?? "2026-01-01"));
    if (fields.nonce !== matchNonce) return "another nonce";
    const signed = { ...fields, digest: personalDigest(text), signature: Buffer.from(signature.slice(2), "hex") };
    return signedByKey(signed) ? "ok" : "invalid_signature";
  } catch (error) {
    return error.code;
  }
}

describe("the EIP-4361 vectors", () => {
  if (!SIWE_VECTORS) {
    console.log(
      "NOT RUN: the EIP-4361 vectors, which are not in this repository. " +
        "Clone https://github.com/signinwithethereum/siwe at e9f5b4e and set SIWE_VECTORS to its test/ folder.",
    );
    return;
  }

  it("parsing_positive", () => {
    for (const [name, { message, fields }] of vectors("parsing_positive")) {
      const parsed = parse(message);
      for (const [field, value] of Object.entries({ ...fields, chainId: String(fields.chainId) })) {
        expect(parsed[field] ?? null, `${name}: ${field}`).to.deep.equal(value);
      }
    }
  });

  it("valid_specification", () => {
    for (const [name, { msg, items }] of vectors("valid_specification")) {
      const { statement = null, requestId = null, resources = null } = parse(msg);
      expect({ statement, requestId, resources }, name).to.deep.equal(items);
    }
  });

  it("parsing_negative, but for an address in lower case, which is accepted", () => {
    for (const [name, message] of vectors("parsing_negative")) {
      if (name === LOWER_CASE_ADDRESS) expect(parse(message).address).to.match(/^[0-9a-fx]{42}$/);
      else expect(() => parse(message), name).to.throw(/^message: line \d+ must be/);
    }
  });

  it("parsing_negative_objects", () => {
    for (const [name, fields] of vectors("parsing_negative_objects")) {
      expect(() => parse(writeSiwe(fields)), name).to.throw(/^message: line \d+ must be/);
    }
  });

  it("verification_positive", () => {
    for (const [name, vector] of vectors("verification_positive")) expect(verdict(vector), name).to.equal("ok");
  });

  it("verification_negative, each for its own reason", () => {
    const verdicts = vectors("verification_negative").map(([name, vector]) => [name, verdict(vector)]);
    expect(Object.fromEntries(verdicts)).to.deep.equal({
      "expired message": "expired",
      "domain binding": "origin_not_allowed",
      "custom time": "expired",
      "custom nonce": "another nonce",
      "malformed signature": "invalid_signature",
      "wrong signature": "invalid_signature",
      "not yet valid": "expired",
      "invalid issuedAt": "invalid_request",
      "invalid notBefore": "invalid_request",
      "invalid expirationTime": "invalid_request",
    });
  });
});

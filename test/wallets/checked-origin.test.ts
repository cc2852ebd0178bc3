import { expect } from "chai";
import fc from "fast-check";
import { decodeJwt } from "jose";
import { ETHEREUM, parseSignInMessage } from "../../relayer/src/proofs/sign-in-message";
import { isStrictEthereum } from "../../relayer/src/proofs/strict-grammar";
import { messageFields as sdkFields, siweMessage } from "../../sdk/src/protocol/messages";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { authenticateBody, signInBody, textSignInBody } from "../support/sign-in";
import { keyWallet, simpleWallet } from "../support/wallets";
import { envelopeV0, envelopeWithDomain, onLedger } from "./envelopes";
import { outcome, type Relayer, signSiwe, siweBody, solanaBody, solanaKey, succeeded, writeSiwe } from "./messages";
import { domainsSeen, seenByAll } from "./parsers";

const ADDRESS = "0x52908400098527886E0F7030069857D2E4169EE7";
const OTHER_ORIGINS = ["chrome-extension://aeblfdkhhhdcdjpifhhbdiojplfjncoa", "capacitor://localhost"];
const UNREADABLE_ORIGIN = "http://1.2.3.45";

/** Mostly the first, so that a message often has just one odd part. */
const mostly = (usual, ...odd) => fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, fc.constantFrom(...odd));

const AUTHORITIES = [
  ...[
    "App.Example",
    "a.example:8443",
    "a.example:",
    "a.example:123456",
    "u:p@a.example",
    "%41.example",
    "a~!$&'.b",
    "",
  ],
  ...["127.0.0.1:80", "1.2.3.4", "1.2.3.45", "1.2.3.4.example", "10.2.3.45", "[::1]", "[2001:db8::1]", "[v1.a]"],
];
const anyUri = fc.oneof(
  fc
    .tuple(mostly("app.example", ...AUTHORITIES), mostly("", "/", "//a", "/a%20b?c=d&e#f", "?", "#", "/a:b@c"))
    .map((parts) => `https://${parts.join("")}`),
  fc.constantFrom("urn:recap:eyJhdHQiOnt9fQ==", "ipfs://bafy/", "a:", "a:/", "a:/b", "a:?", "mailto:a@b.c", "A+.-:b"),
);
const anyTime = mostly(
  "2030-01-01T00:00:00.000Z",
  ...["2030-01-01t00:00:00z", "2030-06-30T23:59:60Z", "2030-01-01T00:00:00+23:59", "0000-01-01T00:00:00-00:00"],
  ...["2030-01-01T00:00:00.123456789012Z", "2028-02-29T00:00:00Z", "9999-12-31T23:59:59-23:59"],
);
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const anyMessage = fc.record({
  scheme: mostly(undefined, "https", "HTTPS", "chrome-extension"),
  domain: mostly("app.example", ...AUTHORITIES),
  address: mostly(keyWallet(`0x${"11".repeat(32)}`).address, ADDRESS, ADDRESS.toLowerCase()),
  statement: mostly(undefined, "", " ", "Hello.", "URI: https://a.example", "-._~:/?#[]@!$&'()*+,;=", "Resources:"),
  uri: anyUri,
  version: fc.constant("1"),
  chainId: mostly("1", "001", "9007199254740991"),
  nonce: fc.constant("ab".repeat(32)),
  issuedAt: anyTime,
  expirationTime: maybe(anyTime),
  notBefore: maybe(anyTime),
  requestId: maybe(fc.constantFrom("", "a", "%41:@!")),
  resources: maybe(fc.array(anyUri, { maxLength: 2 })),
});

describe("originChecked", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer({ env: { AUTH_ORIGINS: [APP_ORIGIN, UNREADABLE_ORIGIN, ...OTHER_ORIGINS].join() } });
  });
  after(() => relayer.stop());

  const claimsOf = async (method, body) =>
    decodeJwt(succeeded(await relayer.post(`/v1/${method}`, await body)).accessToken);
  const isChecked = async (method, body) => (await claimsOf(method, body)).originChecked;

  it("is never given to an EIP-4361 message that MetaMask, siwe or viem does not recognise", () => {
    const counts = { checked: 0, unchecked: 0 };
    const property = fc.property(anyMessage, (fields) => {
      const text = writeSiwe(fields);
      let strict: boolean;
      try {
        strict = isStrictEthereum(parseSignInMessage(text, ETHEREUM));
      } catch (error) {
        return void expect(error.code).to.equal("invalid_request");
      }
      counts[strict ? "checked" : "unchecked"]++;
      if (strict) expect(domainsSeen(text), text).to.deep.equal(seenByAll(fields.domain));
    });
    fc.assert(property, { seed: 4361, numRuns: Number(process.env.MESSAGES ?? 300) });
    expect(Math.min(counts.checked, counts.unchecked)).to.be.above(50);
  });

  it("is false for the messages that are accepted though they silence MetaMask", async () => {
    const wallet = keyWallet();
    expect(await isChecked("siwe", siweBody(relayer, wallet))).to.equal(true);
    for (const edit of [
      (text) => text.replace(wallet.address, wallet.address.toLowerCase()),
      (text) => text.replace(wallet.address, `0x${wallet.address.slice(2).toUpperCase()}`),
      (text) => text.replace("\n\n\n", "\n\n\n\n"),
      (text) => `${text}\nResources:\n- https://1.2.3.45`,
      (text) => `${text}\nResources:\n- https://[2001:db8::1]`,
    ]) {
      const body = await siweBody(relayer, wallet, {}, edit);
      expect(domainsSeen(body.message).metaMask, body.message).to.equal(undefined);
      expect(await isChecked("siwe", body), body.message).to.equal(false);
    }
  });

  it("is true for Solana only in Phantom's grammar, and outside an envelope", async () => {
    const key = solanaKey();
    expect(await isChecked("solana", solanaBody(relayer, key, { chainId: "mainnet", statement: "Hello" }))).to.equal(
      true,
    );
    for (const body of [
      await solanaBody(relayer, key, { chainId: "1" }),
      await solanaBody(relayer, key, { statement: "Grüß dich" }),
      await solanaBody(relayer, key, { domain: APP_ORIGIN }),
      await solanaBody(relayer, key, {}, (text) => text.replace("\n\nURI", "\n\n\nURI")),
      await solanaBody(relayer, onLedger(key, envelopeV0)),
    ]) {
      expect(await isChecked("solana", body), body.message).to.equal(false);
    }
    const forAnotherSite = onLedger(key, (address, text) => envelopeWithDomain(address, text, "evil.example"));
    expect(outcome(await relayer.post("/v1/solana", await solanaBody(relayer, forAnotherSite)))).to.equal(
      "invalid_signature",
    );
  });

  it("is true on chain only for a SignIn as text, whose signature does not serve the other form", async () => {
    const wallet = keyWallet();
    expect(await isChecked("authenticate", authenticateBody(relayer, wallet))).to.equal(false);
    const [typed, text] = [await signInBody(relayer, wallet), await textSignInBody(relayer, wallet, { chainId: 1 })];
    for (const body of [
      { ...text, ...typed },
      { ...text, form: undefined },
    ]) {
      expect(outcome(await relayer.post("/v1/sign-in", body))).to.equal("invalid_signature");
    }
    expect(await isChecked("sign-in", text)).to.equal(true);
    expect(await isChecked("sign-in", signInBody(relayer, wallet))).to.equal(false);
  });

  it("is true for the origins of extensions and apps, by the SDK's message and as text", async () => {
    const wallet = keyWallet();
    for (const origin of OTHER_ORIGINS) {
      const message = siweMessage(sdkFields(origin, succeeded(await relayer.post("/v1/challenge"))), wallet.address, 1);
      expect(domainsSeen(message)).to.deep.equal(seenByAll(origin.split("://")[1]));
      expect(await claimsOf("siwe", signSiwe(wallet, message))).to.include({ aud: origin, originChecked: true });
      expect(await claimsOf("sign-in", textSignInBody(relayer, wallet, { origin }))).to.include({ aud: origin });
    }
  });

  it("names what is wrong with a SignIn as text", async () => {
    const wallet = keyWallet();
    const good = await textSignInBody(relayer, wallet);
    const contractWallet = await simpleWallet(await relayer.node.fundedWallet());
    for (const [body, code, cause] of [
      [{ ...good, form: "prose" }, "invalid_request", "form: "],
      [{ ...good, chainId: undefined }, "invalid_request", "chainId is missing"],
      [{ ...good, chainId: 0 }, "invalid_request", "chainId: "],
      [{ ...good, issuedAt: good.deadline + 1 }, "invalid_request", "issuedAt: "],
      [{ ...good, origin: UNREADABLE_ORIGIN }, "invalid_request", "origin: "],
      [await textSignInBody(relayer, wallet, { issuedAt: good.issuedAt + 900 }), "expired", "issuedAt"],
      [await textSignInBody(relayer, contractWallet, { chainId: 1 }), "invalid_signature", "must name chain 31337"],
    ]) {
      const { error } = (await relayer.post("/v1/sign-in", body)).body;
      expect(error.code, error.message).to.equal(code);
      expect(error.message).to.include(cause);
    }
  });

  it("is not to be had on chain from version 1, which goes on taking typed data", async () => {
    const old = await startRelayer({ env: { AUTH_CONTRACT: await relayer.node.deploy(1) } });
    try {
      const wallet = await simpleWallet(await relayer.node.fundedWallet());
      expect(outcome(await old.post("/v1/sign-in", await textSignInBody(old, wallet)))).to.equal("method_disabled");
      expect(outcome(await old.post("/v1/sign-in", await signInBody(old, wallet)))).to.equal("ok");
    } finally {
      await old.stop();
    }
  });
});

import { expect } from "chai";
import { hashMessage, Signature } from "ethers";
import { decodeJwt } from "jose";
import { SiweMessage } from "siwe";
import { ENGINES } from "../support/postgres";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import {
  login,
  messageFields,
  outcome,
  type Relayer,
  signSiwe,
  siweBody,
  solanaKey,
  succeeded,
  tryLogin,
} from "./messages";

const MINUTE = 60_000;

describe("Sign-In with Ethereum", () => {
  let relayer: Relayer;
  const wallet = keyWallet();
  const send = async (overrides, edit?) => relayer.post("/v1/siwe", await siweBody(relayer, wallet, overrides, edit));
  const fromNow = (ms) => new Date(relayer.clock.now() + ms);

  before(async () => {
    const origins = [APP_ORIGIN, "http://localhost:5173", "http://localhost:8080", "https://localhost:8080"];
    relayer = await startRelayer({ env: { AUTH_ORIGINS: origins.join() } });
  });
  after(() => relayer.stop());

  it("gives a session for viem's message, with no transaction", async () => {
    const session = succeeded(await send({ statement: "Welcome.", resources: ["ipfs://x"], requestId: "7" }));
    expect(decodeJwt(session.accessToken)).to.include({ aud: APP_ORIGIN, method: "siwe", address: wallet.address });
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(0n);
  });

  for (const statement of [undefined, "Welcome."]) {
    it(`takes the siwe package's message ${statement ? "with" : "without"} a statement`, async () => {
      const fields = await messageFields(relayer, wallet, { chainId: 1, statement, issuedAt: undefined });
      succeeded(await relayer.post("/v1/siwe", await signSiwe(wallet, new SiweMessage(fields).prepareMessage())));
    });
  }

  it("knows a key as one user on every chain, and in lower case", async () => {
    const answers = [
      await send({ chainId: 1 }),
      await send({ chainId: 8453 }),
      await send({}, (text) => text.replace(wallet.address, wallet.address.toLowerCase())),
    ];
    const { user } = await login(relayer, wallet);
    for (const answer of answers) expect(succeeded(answer).user).to.deep.equal(user);
  });

  const SITES: [domain: string, uri: string, result: string][] = [
    ["localhost:5173", "http://localhost:5173/login", "http://localhost:5173"],
    ["http://localhost:8080", "http://localhost:8080", "http://localhost:8080"],
    ["localhost:8080", "http://localhost:8080", "http://localhost:8080"],
    ["localhost:8080", "https://localhost:8080", "https://localhost:8080"],
    ["APP.example:443", "HTTPS://app.example:443/a?b#c", APP_ORIGIN],
    ["http://app.example", APP_ORIGIN, "origin_not_allowed"],
    ["app.example", "http://app.example", "origin_not_allowed"],
    ["app.example:8443", APP_ORIGIN, "origin_not_allowed"],
    ["localhost", "http://localhost:5173", "origin_not_allowed"],
    ["evil.example", APP_ORIGIN, "origin_not_allowed"],
    ["app.example.evil.example", APP_ORIGIN, "origin_not_allowed"],
    ["app.example@evil.example", APP_ORIGIN, "origin_not_allowed"],
    ["evil.example@app.example", APP_ORIGIN, "origin_not_allowed"],
    ["app.example", "https://evil.example/app.example", "origin_not_allowed"],
    ["app.example", "https://app.example@evil.example", "origin_not_allowed"],
    ["app.example", "urn:app.example", "origin_not_allowed"],
  ];
  for (const [domain, uri, result] of SITES) {
    it(`answers ${result} for the domain ${domain} and the URI ${uri}`, async () => {
      const answer = await send({ uri }, (text) => text.replace("app.example wants", `${domain} wants`));
      expect(answer.body.error?.code ?? decodeJwt(answer.body.accessToken).aud).to.equal(result);
    });
  }

  const TIMES: [field: string, minutes: number, result: string][] = [
    ["issuedAt", 4, "ok"],
    ["issuedAt", 6, "expired"],
    ["issuedAt", -14, "ok"],
    ["issuedAt", -16, "expired"],
    ["notBefore", 4, "ok"],
    ["notBefore", 6, "expired"],
    ["expirationTime", -0.05, "ok"],
    ["expirationTime", -0.6, "expired"],
  ];
  for (const [field, minutes, result] of TIMES) {
    it(`answers ${result} when ${field} is ${minutes} minutes from now`, async () => {
      expect(outcome(await send({ [field]: fromNow(minutes * MINUTE) }))).to.equal(result);
    });
  }

  const MALFORMED: [what: string, edit: (text: string) => string, message: RegExp][] = [
    ["a wrong checksum", (text) => text.replace(/0x\w+/, "0xE5A12547fe4E872D192E3eCecb76F2Ce1aeA4946"), /2 .*checksum/],
    ["one blank line and no statement", (text) => text.replace("\n\n\n", "\n\n"), /line 4 must be blank/],
    ["a line break in the statement", (text) => text.replace("\n\n\n", "\n\na\nb\n\n"), /statement of one line/],
    ["a statement outside ASCII", (text) => text.replace("\n\n\n", "\n\nCafé\n\n"), /line 4 .*ASCII/],
    ["chain 0", (text) => text.replace(/Chain ID: \d+/, "Chain ID: 0"), /Chain ID/],
    ["a chain id that would be rounded", (text) => text.replace(/ID: \d+/, "ID: 9007199254740993"), /Chain ID/],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n"), /CRLF/],
    ["a second nonce", (text) => `${text}\nNonce: 12345678`, /line 10/],
    ["a Solana greeting", (text) => text.replace("Ethereum", "Solana"), /line 1 /],
    ["over 16,384 characters", (text) => `${text}\nRequest ID: ${"a".repeat(16_384)}`, /at most 16,384/],
  ];
  for (const [what, edit, message] of MALFORMED) {
    it(`names the fault in a message with ${what}`, async () => {
      const { status, body } = await send({}, edit);
      expect(status).to.equal(400);
      expect(body.error.message).to.match(message);
    });
  }

  it("refuses another key's signature, a changed text and a high s, and leaves the nonce unspent", async () => {
    const body = await siweBody(relayer, wallet);
    const { r, s, v } = Signature.from(body.signature);
    const order = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
    for (const wrong of [
      { signature: await keyWallet().signDigest(hashMessage(body.message)) },
      { message: `${body.message}\nRequest ID: 1` },
      { signature: `${r}${(order - BigInt(s)).toString(16)}${(55 - v).toString(16)}` },
      { signature: "0x" },
    ]) {
      expect(outcome(await relayer.post("/v1/siwe", { ...body, ...wrong }))).to.equal("invalid_signature");
    }
    succeeded(await relayer.post("/v1/siwe", body));
  });

  it("refuses a nonce that it did not issue, or issued for another purpose", async () => {
    for (const nonce of ["12345678", "ab".repeat(32), relayer.services.challenges.issue("other")]) {
      expect(outcome(await send({ nonce }))).to.equal("expired");
    }
  });

  for (const [asked, minutes] of [
    [undefined, 10],
    [{ seconds: 3600 }, 60],
  ] as const) {
    it(`gives a nonce that lasts the ${minutes} minutes that it says, and that a wrong signature does not spend`, async () => {
      const challenge = async () => succeeded(await relayer.post("/v1/challenge", asked));
      const [{ nonce, now, expiresAt }, late] = [await challenge(), await challenge()];
      expect(now).to.be.closeTo(relayer.clock.now() / 1000, 30);
      expect(expiresAt - now).to.equal(60 * minutes);
      const body = await siweBody(relayer, keyWallet(), { nonce, expirationTime: new Date(expiresAt * 1000) });
      expect(outcome(await relayer.post("/v1/siwe", { ...body, signature: "0x" }))).to.equal("invalid_signature");

      relayer.clock.advance((minutes - 1) * MINUTE);
      expect(outcome(await relayer.post("/v1/siwe", body))).to.equal("ok");
      relayer.clock.advance(MINUTE);
      expect(outcome(await send({ nonce: late.nonce }))).to.equal("expired");
    });
  }

  it("refuses a nonce for under ten minutes or over an hour", async () => {
    for (const seconds of [599, 3601, "600"]) {
      expect((await relayer.post("/v1/challenge", { seconds })).body.error.message).to.match(/^seconds: /);
    }
  });

  it("answers method_disabled for a method that is off", async () => {
    await relayer.restart({ AUTH_METHODS: "solana" });
    expect(outcome(await send({}))).to.equal("method_disabled");
    await relayer.restart({ AUTH_METHODS: "siwe" });
    expect(outcome(await tryLogin(relayer, solanaKey()))).to.equal("method_disabled");
    await relayer.restart({ AUTH_METHODS: "sign-in" });
    expect(outcome(await relayer.post("/v1/challenge"))).to.equal("method_disabled");
  });
});

for (const engine of ENGINES) {
  describe(`a challenge, on ${engine}`, () => {
    it("gives one session: at once, at two relayers, to another wallet and after a restart", async () => {
      const first = await startRelayer({ engine });
      const second = await startRelayer({ env: first.env });
      try {
        const { nonce } = succeeded(await first.post("/v1/challenge"));
        const body = await siweBody(first, keyWallet(), { nonce });
        const answers = await Promise.all(
          Array.from({ length: 20 }, (_, i) => [first, second][i % 2].post("/v1/siwe", body)),
        );
        expect(answers.map(outcome).sort()).to.deep.equal([...Array(19).fill("challenge_used"), "ok"]);
        await first.restart();
        expect(outcome(await tryLogin(first, solanaKey(), { nonce }))).to.equal("challenge_used");
      } finally {
        await Promise.all([first.stop(), second.stop()]);
      }
    });
  });
}

import { expect } from "chai";
import express from "express";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { requireSession, verifyAccessToken } from "../../sdk/src/server";
import { failsWith, type Served, serve } from "./support";

const audience = "https://app.example.com";

// A relayer never issues a wrong token, so these come from an issuer of the test's own.
describe("SDK token checks", () => {
  let server: Served;
  let issuer: string;
  let privateKey: CryptoKey;

  function claims(change = {}) {
    const exp = Math.floor(Date.now() / 1000) + 900;
    return {
      iss: issuer,
      aud: audience,
      sub: "u",
      sid: "s",
      address: "0x1",
      method: "siwe",
      roles: [],
      exp,
      ...change,
    };
  }
  const token = (change = {}, header = {}, key = privateKey) =>
    new SignJWT(claims(change)).setProtectedHeader({ alg: "ES256", kid: "one", typ: "at+jwt", ...header }).sign(key);

  before(async () => {
    const pair = await generateKeyPair("ES256");
    const keys = [{ ...(await exportJWK(pair.publicKey)), kid: "one" }];
    const app = express().get("/.well-known/jwks.json", (_, response) => response.json({ keys }));
    server = await serve(app);
    issuer = server.url;
    privateKey = pair.privateKey;
    app.get("/admin", requireSession({ issuer, audience, role: "admin" }), (req, res) => res.json(req.auth));
  });
  after(() => server.close());

  it("returns the claims, with the issuer and audience written as people write them", async () => {
    const options = { issuer: `${issuer}/`, audience: ["https://other.example", "HTTPS://App.Example.com/"] };
    expect(await verifyAccessToken(await token(), options)).to.include({ sub: "u", method: "siwe" });
  });

  const wrong = {
    "another issuer": () => token({ iss: "https://elsewhere.example" }),
    "another audience": () => token({ aud: "https://elsewhere.example" }),
    "a past expiry": () => token({ exp: Math.floor(Date.now() / 1000) - 60 }),
    "no expiry": () => token({ exp: undefined }),
    "an ID token's type": () => token({}, { typ: "JWT" }),
    "an unknown key id": () => token({}, { kid: "two" }),
    "another key": async () => token({}, {}, (await generateKeyPair("ES256")).privateKey),
    "a shared secret": () => token({}, { alg: "HS256" }, new Uint8Array(32)),
    "no signature": () => new UnsecuredJWT(claims()).encode(),
    "no form": () => "nonsense",
    "no text": () => undefined,
  };
  for (const [name, make] of Object.entries(wrong)) {
    it(`refuses a token with ${name}`, async () => {
      const error = await failsWith("invalid_token", verifyAccessToken(await make(), { issuer, audience }));
      expect(error.status).to.equal(401);
    });
  }

  it("restricts the method, and demands every role", async () => {
    const check = async (options) => verifyAccessToken(await token({ roles: ["a"] }), { issuer, audience, ...options });
    await check({ method: ["sign-in", "siwe"], role: "a" });
    for (const options of [{ method: "sign-in" }, { method: [] }, { role: "b" }, { role: ["a", "b"] }]) {
      await failsWith("access_denied", check(options));
    }
  });

  it("demands a checked origin, which a released token does not have", async () => {
    const check = async (change) => verifyAccessToken(await token(change), { issuer, audience, originChecked: true });
    expect(await check({ originChecked: true, plan: "pro" })).to.include({ plan: "pro" });
    for (const change of [{}, { originChecked: false }]) await failsWith("access_denied", check(change));
  });

  it("cannot be set up without an issuer and an audience", () => {
    expect(() => requireSession({ audience })).to.throw("issuer must be");
    expect(() => requireSession({ issuer })).to.throw("audience must be");
    expect(() => requireSession({ issuer, audience: [] })).to.throw("audience must name");
  });

  it("answers 503, not 401, when the keys cannot be fetched", async () => {
    const options = { issuer, audience, jwksUrl: `${issuer}/missing` };
    expect((await failsWith("network_error", verifyAccessToken(await token(), options))).status).to.equal(503);
  });

  it("goes on with known keys for a day while the relayer is down, and drops a withdrawn one when it is back", async () => {
    const published = await (await fetch(`${issuer}/.well-known/jwks.json`)).text();
    let answer: string | undefined = published;
    const relayer = await serve((_, response) => response.writeHead(answer ? 200 : 502).end(answer));
    const check = async (header = {}) =>
      verifyAccessToken(await token({}, header), { issuer, audience, jwksUrl: relayer.url });
    const { now } = Date;
    const after = (hours) => Object.assign(Date, { now: () => now() + hours * 3_600_000 });
    try {
      await check();
      answer = undefined;
      after(23);
      await check();
      expect((await failsWith("network_error", check({ kid: "two" }))).status).to.equal(503);
      after(25);
      await failsWith("network_error", check());
      answer = published;
      after(26);
      await check();
      answer = '{"keys":[]}';
      after(27);
      await failsWith("invalid_token", check());
    } finally {
      Date.now = now;
      relayer.close();
    }
  });

  it("guards an Express route", async () => {
    const get = (bearer?) => fetch(`${issuer}/admin`, { headers: bearer ? { Authorization: `bearer ${bearer}` } : {} });
    const anonymous = await get();
    expect([anonymous.status, anonymous.headers.get("WWW-Authenticate")]).to.eql([401, "Bearer"]);
    expect((await anonymous.json()).error.code).to.equal("invalid_token");
    expect((await get(await token())).status).to.equal(403);
    expect(await (await get(await token({ roles: ["admin"] }))).json()).to.include({ sub: "u" });
  });
});

import { expect } from "chai";
import fc from "fast-check";
import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { DAY, MINUTE, SECOND } from "../../relayer/src/support/clock";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { admit, newWallet, stoppedClock, verifyFromJwks } from "./support";

for (const engine of ENGINES) {
  describe(`Tokens on ${engine}`, () => {
    let relayer;
    let rule;

    before(async () => {
      relayer = await startRelayer({ engine, clock: stoppedClock(), access: () => rule() });
    });
    beforeEach(() => {
      rule = () => ["member"];
    });
    after(() => relayer.stop());

    const refresh = ({ refreshToken }) => relayer.post("/v1/refresh", { refreshToken });
    const statusWith = async (token) => (await relayer.get("/v1/sessions", { token })).status;

    it("signs an ES256 access token for 15 minutes, which jose verifies from the JWKS", async () => {
      const { session, accessToken, expiresIn } = await admit(relayer);
      const { payload } = await verifyFromJwks(relayer, accessToken, { algorithms: ["ES256"], typ: "at+jwt" });
      const iat = Math.floor(relayer.clock.now() / SECOND);
      expect(payload).to.deep.equal({
        iss: relayer.url,
        aud: APP_ORIGIN,
        client_id: APP_ORIGIN,
        jti: payload.jti,
        sub: session.userId,
        sid: session.id,
        address: session.wallet.address,
        method: "siwe",
        originChecked: false,
        roles: ["member"],
        iat,
        exp: iat + 900,
      });
      expect(payload.jti).to.match(/^\S{16,}$/);
      expect(expiresIn).to.equal(900);
      relayer.clock.advance(15 * MINUTE - SECOND);
      expect(await statusWith(accessToken)).to.equal(200);
      relayer.clock.advance(SECOND);
      expect((await relayer.get("/v1/sessions", { token: accessToken })).body.error.message).to.include("expired");
    });

    it("keeps every claim but jti through a refresh, a contract wallet's chain too, and renews the roles", async () => {
      const first = await admit(relayer, { wallet: newWallet(10), origin: relayer.url });
      rule = () => ["holder"];
      const { body } = await refresh(first);
      const [before, after] = [decodeJwt(first.accessToken), decodeJwt(body.accessToken)];
      expect(after).to.deep.equal({ ...before, chainId: 10, roles: ["holder"], jti: after.jti });
      expect(after.jti).not.to.equal(before.jti);
      expect(body.user).to.deep.equal({ id: first.session.userId, address: first.session.wallet.address });
    });

    it("refuses an access token that is unsigned, of another key, type or issuer, or a refresh token", async () => {
      const { accessToken, refreshToken } = await admit(relayer);
      const [header, claims] = [decodeProtectedHeader(accessToken), decodeJwt(accessToken)];
      const { privateKey } = await relayer.services.signingKeys.current("ES256");
      const signed = (key, otherHeader, otherClaims) =>
        new SignJWT({ ...claims, ...otherClaims }).setProtectedHeader({ ...header, ...otherHeader }).sign(key);
      expect(await statusWith(await signed(privateKey))).to.equal(200);
      for (const token of [
        new UnsecuredJWT(claims).encode(),
        await signed((await generateKeyPair("ES256")).privateKey),
        await signed(privateKey, { typ: "JWT" }),
        await signed(privateKey, { kid: "unknown" }),
        await signed(privateKey, {}, { iss: `${relayer.url}/oidc` }),
        refreshToken,
      ]) {
        expect(await statusWith(token)).to.equal(401);
      }
    });

    it("gives tabs that refresh at once the same next token", async () => {
      const first = await admit(relayer);
      const answers = await Promise.all(Array.from({ length: 12 }, () => refresh(first)));
      expect(answers.map(({ status }) => status)).to.deep.equal(Array(12).fill(200));
      const tokens = new Set(answers.map(({ body }) => body.refreshToken));
      expect(tokens.size).to.equal(1);
      expect(tokens.has(first.refreshToken)).to.equal(false);
      relayer.clock.advance(MINUTE);
      expect((await refresh(answers[0].body)).status).to.equal(200);
    });

    it("takes a used token for 10 s, and after that ends the session", async () => {
      const first = await admit(relayer);
      const second = (await refresh(first)).body;
      relayer.clock.advance(5 * SECOND);
      const third = (await refresh(second)).body;
      relayer.clock.advance(5 * SECOND);
      expect((await refresh(first)).body.refreshToken).to.equal(third.refreshToken);
      relayer.clock.advance(1);
      expect((await refresh(second)).body.refreshToken).to.equal(third.refreshToken);

      const { status, body } = await refresh(first);
      expect([status, body.error.code]).to.deep.equal([401, "invalid_token"]);
      expect((await refresh(third)).status).to.equal(401);
      expect(await statusWith(third.accessToken)).to.equal(401);
    });

    it("does not take a race for reuse because the access rules were slow", async () => {
      const first = await admit(relayer);
      let release;
      rule = () =>
        new Promise((resolve) => {
          release = resolve;
        });
      const slow = refresh(first);
      await until(() => release);
      rule = () => true;
      const fast = await refresh(first);
      relayer.clock.advance(11 * SECOND);
      release(true);
      expect((await slow).body.refreshToken).to.equal(fast.body.refreshToken);
    });

    it("refuses an altered refresh token, and leaves its session standing", async () => {
      const current = (await refresh(await admit(relayer))).body;
      relayer.clock.advance(MINUTE);
      const bytes = Buffer.from(current.refreshToken, "base64url");
      const flip = fc.asyncProperty(fc.nat(bytes.length * 8 - 1), async (bit) => {
        const altered = Buffer.from(bytes);
        altered[bit >> 3] ^= 1 << (bit % 8);
        const refreshToken = altered.toString("base64url");
        expect((await refresh({ refreshToken })).status).to.equal(401);
        expect((await relayer.post("/v1/sign-out", { refreshToken })).status).to.equal(401);
      });
      // Bit 152 turns generation 1 into 0, which would feign reuse.
      await fc.assert(flip, { seed: 1, numRuns: 25, examples: [[152]] });
      expect((await refresh({ refreshToken: `${current.refreshToken}=` })).status).to.equal(401);
      expect((await refresh(current)).status).to.equal(200);
    });

    it("lets a refresh token last 30 days", async () => {
      const first = await admit(relayer);
      relayer.clock.advance(30 * DAY - 1);
      const second = (await refresh(first)).body;
      relayer.clock.advance(30 * DAY - 1);
      const third = await refresh(second);
      expect(third.status).to.equal(200);
      relayer.clock.advance(30 * DAY);
      expect((await refresh(third.body)).status).to.equal(401);
    });

    it("ends the session when the access rules refuse a refresh, but not when they fail", async () => {
      const first = await admit(relayer);
      rule = () => Promise.reject(new Error("down"));
      expect((await refresh(first)).status).to.be.at.least(500);
      rule = () => true;
      relayer.clock.advance(MINUTE);
      const second = (await refresh(first)).body;
      rule = () => false;
      expect((await refresh(second)).body.error.code).to.equal("access_denied");
      expect(await statusWith(second.accessToken)).to.equal(401);
    });
  });
}

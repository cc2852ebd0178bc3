import { expect } from "chai";
import { decodeJwt } from "jose";
import { HOUR, MINUTE, SECOND } from "../../relayer/src/support/clock";
import { collect, enqueue, manualChain, mining, rowsOf } from "../relay/helpers";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { textSignInBody } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { login, outcome, siweBody, succeeded } from "../wallets/messages";
import { stoppedClock } from "./support";

for (const engine of ENGINES) {
  describe(`A session's terms, on ${engine}`, () => {
    const chain = manualChain(engine);
    const start = (env = {}) => chain.relayer(env, { clock: stoppedClock() });
    const deletion = async (relayer, answer) =>
      outcome(await relayer.delete("/v1/me", { token: succeeded(answer).accessToken }));

    it("count its age from the signature, however late that is presented or collected", async () => {
      const relayer = await start();
      const ticket = await enqueue(relayer);
      await mining(
        chain.node,
        until(async () => (await rowsOf(relayer, "sign_ins"))[0].status === "proven"),
      );
      const { nonce } = (await relayer.post("/v1/challenge", { seconds: 3600 })).body;
      const [text, message] = [
        await textSignInBody(relayer, keyWallet()),
        await siweBody(relayer, keyWallet(), { nonce }),
      ];
      const { nonce: early } = (await relayer.post("/v1/challenge", { seconds: 3600 })).body;
      relayer.clock.advance(20 * MINUTE);

      const late = [collect(relayer, ticket), relayer.post("/v1/sign-in", text), relayer.post("/v1/siwe", message)];
      for (const answer of await mining(chain.node, Promise.all(late))) {
        expect(await deletion(relayer, answer)).to.equal("reauthentication_required");
      }
      // A kit may fetch its nonce long before the user signs, and a device's clock may be slow.
      for (const fields of [{ issuedAt: new Date(relayer.clock.now() - 14 * MINUTE) }, { nonce: early }]) {
        const answer = await relayer.post("/v1/siwe", await siweBody(relayer, keyWallet(), fields));
        relayer.clock.advance(2 * MINUTE);
        expect(await deletion(relayer, answer)).to.equal("ok");
      }
    });

    it("end it and its last token at AUTH_SESSION_MAX_SECONDS, however much it is used", async () => {
      const relayer = await start({ AUTH_SESSION_MAX_SECONDS: "3600" });
      const ticket = await enqueue(relayer);
      await mining(
        chain.node,
        until(async () => (await rowsOf(relayer, "sign_ins"))[0].status === "proven"),
      );
      let session = await login(relayer, keyWallet());
      const end = Math.floor((relayer.clock.now() + HOUR) / SECOND);
      for (const expiresIn of [900, 600]) {
        relayer.clock.advance(25 * MINUTE);
        session = succeeded(await relayer.post("/v1/refresh", session));
        expect(session.expiresIn).to.equal(expiresIn);
      }
      expect(decodeJwt(session.accessToken).exp).to.equal(end);
      relayer.clock.advance(10 * MINUTE);
      expect(outcome(await relayer.post("/v1/refresh", session))).to.equal("invalid_token");
      expect(outcome(await collect(relayer, ticket))).to.equal("expired");
    });

    it("hold the sessions that began before that setting, and before their signing was recorded", async () => {
      const relayer = await start();
      const old = await login(relayer, keyWallet());
      await relayer.services.db.updateTable("sessions").set({ signed_at: null }).execute();
      relayer.clock.advance(3 * HOUR);
      const young = await login(relayer, keyWallet());
      // As a relayer does every few seconds. Otherwise the next one would doubt the date.
      await relayer.services.clockWatch.record();
      await relayer.restart({ AUTH_SESSION_MAX_SECONDS: "3600" });

      expect(outcome(await relayer.post("/v1/refresh", old))).to.equal("invalid_token");
      await until(async () => (await rowsOf(relayer, "sessions")).length === 1, "the old session to be removed");
      expect(outcome(await relayer.post("/v1/refresh", young))).to.equal("ok");
    });
  });
}

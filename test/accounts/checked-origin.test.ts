import { expect } from "chai";
import { decodeJwt } from "jose";
import { ethereumWallet } from "../../relayer/src/wallet";
import { login as dialectLogin, ETHEREUM_DIALECTS, prove, userNonce } from "../dialects/clients";
import { startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import {
  link,
  linkBody,
  login,
  outcome,
  type Relayer,
  signSiwe,
  siweBody,
  solanaKey,
  succeeded,
  tryMethod,
} from "../wallets/messages";

describe("AUTH_CHECKED_ORIGIN", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer({ env: { AUTH_CHECKED_ORIGIN: "sensitive" } });
  });
  after(() => relayer.stop());

  /** MetaMask does not take such a text for EIP-4361, and so does not check its site. */
  const loosen =
    ({ address }) =>
    (text) =>
      text.replace(address, address.toLowerCase());
  const tryLoose = async (wallet) => relayer.post("/v1/siwe", await siweBody(relayer, wallet, {}, loosen(wallet)));
  const refreshed = async (session) => decodeJwt(succeeded(await relayer.post("/v1/refresh", session)).accessToken);

  describe("sensitive", () => {
    it("marks each session by its proof, through a refresh too", async () => {
      const marks = [];
      for (const answer of [
        await tryMethod(relayer, "siwe", keyWallet()),
        await tryMethod(relayer, "solana", solanaKey()),
        await tryLoose(keyWallet()),
        await tryMethod(relayer, "sign-in", keyWallet()),
        await tryMethod(relayer, "authenticate", keyWallet()),
      ]) {
        const { originChecked } = decodeJwt(succeeded(answer).accessToken);
        expect((await refreshed(answer.body)).originChecked).to.equal(originChecked);
        marks.push(originChecked);
      }
      expect(marks).to.deep.equal([true, true, false, false, false]);
    });

    for (const [proof, steal] of [
      ["a loose message", async (wallet) => succeeded(await tryLoose(wallet)).accessToken],
      ["typed data", async (wallet) => succeeded(await tryMethod(relayer, "sign-in", wallet)).accessToken],
      ["user-nonce", (wallet) => dialectLogin(userNonce, relayer, wallet)],
    ]) {
      it(`lets a session by ${proof} read the account, and change it by no route`, async () => {
        const wallet = keyWallet();
        const [owner, stolen] = [await login(relayer, wallet), { token: await steal(wallet) }];
        const before = succeeded(await relayer.get("/v1/me", stolen));
        const answers = [
          await relayer.patch("/v1/me", { username: "taken" }, stolen),
          await relayer.post("/v1/me/wallets/challenge", {}, stolen),
          await relayer.post("/v1/me/wallets", await linkBody(relayer, owner, keyWallet()), stolen),
          await relayer.delete(`/v1/me/wallets/${ethereumWallet(wallet.address).id}`, stolen),
          await relayer.delete("/v1/me", stolen),
          await relayer.patch(`/api/users/${owner.user.id}`, { username: "taken" }, stolen),
          await relayer.delete(`/api/users/${owner.user.id}`, stolen),
        ];
        expect(answers.map(({ status }) => status)).to.deep.equal(Array(7).fill(403));
        expect(succeeded(await relayer.get("/v1/me", stolen))).to.deep.equal(before);
        succeeded(await relayer.patch("/v1/me", { username: null }, owner));
        succeeded(await relayer.delete("/v1/me", owner));
      });
    }

    it("links a wallet only by a message whose site it checked", async () => {
      const [session, wallet] = [await login(relayer, keyWallet()), keyWallet()];
      const { message } = await linkBody(relayer, session, wallet);
      const loose = { method: "siwe", ...(await signSiwe(wallet, loosen(wallet)(message))) };
      expect(outcome(await relayer.post("/v1/me/wallets", loose, session))).to.equal("method_disabled");
      succeeded(await link(relayer, session, wallet));
    });
  });

  describe("always", () => {
    let older;
    before(async () => {
      older = succeeded(await tryLoose(keyWallet()));
      await relayer.restart({ AUTH_CHECKED_ORIGIN: "always" });
    });

    it("refuses every unchecked proof before anything is stored or paid for", async () => {
      const rows = (table) => relayer.services.db.selectFrom(table).selectAll().execute();
      const counts = () =>
        Promise.all(["users", "sessions", "sign_ins"].map(async (table) => (await rows(table)).length));
      const before = await counts();
      const answers = [await tryLoose(keyWallet())];
      for (const method of ["sign-in", "authenticate"]) answers.push(await tryMethod(relayer, method, keyWallet()));
      expect(answers.map(outcome)).to.deep.equal(Array(3).fill("method_disabled"));
      for (const dialect of ETHEREUM_DIALECTS) {
        const { body } = await dialect.submit(relayer, await prove(dialect, relayer, keyWallet()));
        expect(JSON.stringify(body)).to.include("AUTH_CHECKED_ORIGIN");
      }
      expect(await counts()).to.deep.equal(before);
      for (const wallet of [keyWallet(), solanaKey()]) await login(relayer, wallet);
    });

    it("says so in /v1/config, and offers no method that cannot pass", async () => {
      const { checkedOrigin, methods } = (await relayer.get("/v1/config")).body;
      expect([checkedOrigin, methods]).to.deep.equal(["always", ["sign-in", "siwe", "solana"]]);
    });

    it("lets an older unchecked session go on, still unchecked", async () => {
      expect((await refreshed(older)).originChecked).to.equal(false);
      expect(outcome(await relayer.delete("/v1/me", { token: older.accessToken }))).to.equal(
        "reauthentication_required",
      );
    });
  });
});

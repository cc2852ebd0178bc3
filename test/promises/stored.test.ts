// Each format-N folder is what a release stored, and is never edited. Its keys and secrets guard nothing.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Contract, id, parseEther, Transaction } from "ethers";
import { decodeJwt } from "jose";
import { PASSKEY_FACTORY } from "../../relayer/src/chain/contracts/artifacts";
import { openStore } from "../../relayer/src/store/open";
import { newApp } from "../oidc/support";
import { collect, mining, outcomeOf } from "../relay/helpers";
import { startAnvil } from "../support/nodes";
import { accountOf, softPasskey } from "../support/passkeys";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { outcome, succeeded } from "../wallets/messages";
import { CHAIN_ID, readTables, restore, settingsOf, viaProxy } from "./stored";

const FORMATS = readdirSync(__dirname).filter((name) => name.startsWith("format-"));

/** The chain as it was, with the contract of that release. */
async function replay({ recordedAt, blocks }) {
  const timestamp = `${Math.floor(recordedAt / 1000)}`;
  const node = await startAnvil({ chainId: CHAIN_ID, args: ["--no-mining", "--timestamp", timestamp] });
  for (const raws of blocks) {
    for (const raw of raws) {
      await node.setBalance(Transaction.from(raw).from, parseEther("100"));
      await node.rpc("eth_sendRawTransaction", raw);
    }
    await node.rpc("evm_mine");
  }
  return node;
}

it("every released format is kept", () => expect(FORMATS).to.include.members(["format-1", "format-2", "format-3"]));

for (const format of FORMATS) {
  const folder = join(__dirname, format);
  const recording = JSON.parse(readFileSync(join(folder, "held.json"), "utf8"));

  for (const engine of ENGINES) {
    describe(`a database of ${format}, on ${engine}`, () => {
      const held = recording[engine];
      const realNow = Date.now;
      let [node, relayer, tables] = [];

      before(async () => {
        // Tokens and deadlines run out, and `oidc-provider` takes no clock.
        const since = realNow() - recording.recordedAt;
        Date.now = () => realNow() - since;
        node = await replay(recording);
        const database = await restore(folder, engine);
        await (await openStore(database)).close();
        tables = await readTables(database);
        const env = { ...held.env, ...settingsOf(folder, held.calls?.counter), AUTH_DATABASE_URL: database };
        relayer = await startRelayer({ node, env });
      });
      after(async () => {
        await relayer?.stop();
        await node?.stop();
        Date.now = realNow;
      });

      it("loses no row", () => {
        expect(held.tables.sign_ins).to.be.at.least(3);
        for (const [name, rows] of Object.entries(held.tables)) expect(tables[name], name).to.be.at.least(rows);
      });

      it("has the user, with their name and wallets", async () => {
        const { user } = succeeded(await relayer.get("/v1/me", { token: held.sessions[0].accessToken }));
        expect(user).to.deep.include(held.user);
      });

      it("honours each access token and refresh token", async () => {
        for (const { accessToken, refreshToken } of held.sessions) {
          expect(succeeded(await relayer.get("/v1/me", { token: accessToken })).user.id).to.equal(held.user.id);
          expect(succeeded(await relayer.post("/v1/refresh", { refreshToken })).user.id).to.equal(held.user.id);
        }
      });

      it("remembers a spent challenge and a ban", async () => {
        expect(outcome(await relayer.post("/v1/siwe", held.spent))).to.equal("challenge_used");
        const banned = await relayer.services.users.list({ banned: true, limit: 10 });
        expect(banned.map(({ wallets }) => wallets[0].address)).to.deep.equal([held.banned]);
      });

      it("honours an API key, and an OpenID client's secret and tokens", async () => {
        succeeded(await relayer.get("/v1/internal/auth/get-message", { headers: { "x-api-key": held.apiKey } }));
        const app = await newApp(relayer, { credentials: held.oidc.credentials, send: viaProxy(relayer) });
        const { active, sub } = await app.introspect(held.oidc.tokens.access_token);
        expect(active).to.equal(true);
        expect((await app.refresh(held.oidc.tokens)).claims().sub).to.equal(sub);
      });

      it("finishes the sign-in that was sent and the one that was queued, for their tickets", async () => {
        for (const ticket of held.waiting.tickets) {
          expect(outcomeOf(await mining(node, collect(relayer, { ticket })))).to.equal("session");
        }
        expect(await relayer.authenticator.getNonce(held.waiting.address)).to.equal(2n);
      });

      if (!held.sessionKey) return;

      it("answers a refresh whose answer was lost, and ends a session's key when it signs out", async () => {
        const { user, key, unanswered } = held.sessionKey;
        const isLive = () => relayer.authenticator.isSessionKey(user, id(APP_ORIGIN), key);
        const { accessToken, refreshToken } = succeeded(await relayer.post("/v1/refresh", unanswered));
        expect(decodeJwt(accessToken).originChecked).to.equal(true);
        expect(await isLive()).to.equal(true);
        succeeded(await relayer.post("/v1/sign-out", { refreshToken }));
        await mining(
          node,
          until(async () => !(await isLive())),
        );
      });

      if (!held.calls) return;

      it("honours a server key, and has the user's roles and metadata", async () => {
        const { serverKey: token, stored } = held.backend;
        expect(succeeded(await relayer.get(`/v1/admin/users/${held.user.id}`, { token })).user).to.deep.include(stored);
      });

      it("lets the same passkey in as the same user", async () => {
        const factory = new Contract(relayer.env.AUTH_PASSKEY_FACTORY, PASSKEY_FACTORY.abi, node.provider);
        const account = await accountOf(factory, softPasskey(held.passkey.seed), CHAIN_ID);
        expect((await mining(node, signIn(relayer, account.as()))).user).to.deep.equal(held.passkey.user);
      });

      it("has the call that ran, and finishes the one that was sent and the one that was queued", async () => {
        const { counter, address, token, ids } = held.calls;
        const statuses = async () => (await relayer.post("/v1/calls/outcomes", { ids }, { token })).body.calls;
        await mining(
          node,
          until(async () => (await statuses()).every(({ status }) => status === "succeeded")),
        );
        const counts = new Contract(counter, ["function counts(address) view returns (uint256)"], node.provider);
        expect(await counts.counts(address)).to.equal(3n);
      });
    });
  }
}

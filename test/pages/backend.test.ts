import { expect } from "chai";
import { decodeJwt } from "jose";
import { createRelayer } from "../../relayer/src";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { createLogger } from "../../relayer/src/support/log";
import { ethereumWallet, solanaWallet } from "../../relayer/src/wallet";
import { createAdminClient } from "../../sdk/src/server";
import { failsWith } from "../sdk/support";
import { admit, dump, failureOf } from "../sessions/support";
import { randomWallet } from "../support/nodes";
import { freePort } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";

const anyWallet = (chainId = null) => ethereumWallet(randomWallet().address, chainId);
const nested = (depth) => (depth === 1 ? {} : { inner: nested(depth - 1) });

async function overHttp(relayer) {
  const { id, key } = await relayer.services.serverKeys.create("backend");
  return {
    admin: createAdminClient({ relayerUrl: relayer.url, key }),
    by: { serverKey: id, serverKeyName: "backend" },
  };
}

async function mounted(relayer) {
  const logger = createLogger("info", { write: (line) => relayer.logs.push(line) });
  return { ...(await createRelayer({ env: relayer.env, logger })), by: { mounted: true } };
}

for (const [name, engine, open] of [
  ["with a server key", "sqlite", overHttp],
  ["on a mounted relayer", "postgres", mounted],
]) {
  describe(`a backend manages its users ${name}, on ${engine}`, () => {
    let [relayer, admin, by, close] = [];
    before(async () => {
      relayer = await startRelayer({ engine, access: () => ["member"] });
      ({ admin, by, close } = await open(relayer));
    });
    after(() => Promise.all([relayer.stop(), close?.()]));

    const rolesOf = ({ accessToken }) => decodeJwt(accessToken).roles;
    const me = (session, path = "") => relayer.get(`/v1/me${path}`, { token: session.accessToken });

    it("stores roles, which join the rules' at once and reach tokens at the next refresh", async () => {
      const key = randomWallet();
      const session = await signIn(relayer, key);
      const updated = await admin.updateUser(key.address.toLowerCase(), { roles: ["editor", "member", "editor"] });
      expect(updated).to.deep.include({ id: session.user.id, roles: ["editor", "member"], metadata: {} });
      expect(await admin.getUser(session.user.id)).to.deep.equal(updated);
      expect((await me(session)).body.user.roles).to.deep.equal(["member", "editor"]);
      const renewed = await relayer.services.sessions.refresh(session.refreshToken);
      expect([renewed, await signIn(relayer, key)].map(rolesOf)).to.deep.equal(Array(2).fill(["member", "editor"]));

      await admin.updateUser(key.address, { roles: [] });
      expect((await me(renewed)).body.user.roles).to.deep.equal(["member"]);
      expect(rolesOf(await relayer.services.sessions.refresh(renewed.refreshToken))).to.deep.equal(["member"]);
    });

    it("keeps metadata exactly, beside the roles, and never shows it to the user or the log", async () => {
      const session = await admit(relayer, { wallet: anyWallet() });
      const metadata = JSON.parse('{"note":"hidden 👩‍🚀","__proto__":{"a":[1.5,null]}}');
      await admin.updateUser(session.session.userId, { roles: ["editor"] });
      const updated = await admin.updateUser(session.session.userId, { metadata });
      expect(JSON.stringify([updated.roles, updated.metadata])).to.equal(JSON.stringify([["editor"], metadata]));
      const { accessToken } = await relayer.services.sessions.refresh(session.refreshToken);
      const seen = [await me(session), await me(session, "/export"), decodeJwt(accessToken), relayer.logs];
      expect(JSON.stringify(seen)).to.contain("editor").and.not.contain("hidden");
    });

    it("refuses what breaks a limit, names the field, and changes nothing", async () => {
      const roles = Array.from({ length: 20 }, (_, index) => `${index}`.padEnd(64, "r"));
      const metadata = { ...nested(10), text: "" };
      metadata.text = "x".repeat(8192 - JSON.stringify(metadata).length);
      const before = await admin.updateUser(anyWallet().address, { roles, metadata });
      for (const [changes, cause] of [
        [{ roles: [...roles, "more"] }, "roles: must be at most 20"],
        [{ roles: ["a,b"] }, "roles.0: must be 1 to 64"],
        [{ roles: "admin" }, "roles: must be a list"],
        [{ roles: [], metadata: { ...metadata, a: 1 } }, "metadata: must be at most 8192 bytes"],
        [{ metadata: nested(11) }, "at most 10 levels"],
        [{ metadata: { id: 2 ** 60 } }, "lose digits"],
        [{ metadata: [] }, "metadata: must be an object"],
        [{ metadata: null }, "metadata: must be an object"],
        [{ role: ["admin"] }, '"role"'],
        [{}, "must have roles or metadata"],
      ]) {
        expect((await failsWith("invalid_request", admin.updateUser(before.id, changes))).message).to.contain(cause);
      }
      await failsWith("invalid_argument", admin.updateUser(before.id, { metadata: { id: 1n } }));
      expect(await admin.getUser(before.id)).to.deep.equal(before);
    });

    it("bans, and gives roles to, wallets that have yet to sign in", async () => {
      const [key, contract] = [anyWallet(), anyWallet(8453)];
      const solana = solanaWallet("9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM");
      for (const [wallet, named] of [
        [key, key.address],
        [contract, contract.id],
        [solana, solana.address],
      ]) {
        await failsWith("not_found", admin.getUser(named));
        const { userId } = await admin.ban(named);
        expect((await failureOf(admit(relayer, { wallet }))).code).to.equal("access_denied");
        await admin.unban(named);
        expect((await admit(relayer, { wallet })).session.userId).to.equal(userId);
      }
      const wallet = anyWallet();
      const both = await Promise.all(
        [{ roles: ["owner"] }, { metadata: {} }].map((it) => admin.updateUser(wallet.id, it)),
      );
      expect(both[0].id).to.equal(both[1].id);
      expect(rolesOf(await admit(relayer, { wallet }))).to.deep.equal(["member", "owner"]);
    });

    it("takes no one for another: not by a username, a path, or an address on another chain", async () => {
      const stranger = anyWallet(5);
      const { userId } = (await admit(relayer, { wallet: stranger })).session;
      await relayer.services.users.rename(userId, "1042");
      await failsWith("not_found", admin.updateUser("1042", { roles: ["owner"] }));
      await failsWith("not_found", admin.deleteUser(`${userId}/sessions`));
      for (const name of ["", ".", "..", undefined]) await failsWith("invalid_argument", admin.unban(name));
      await failsWith("invalid_request", admin.ban("0x70997970c51812dc3A010C7d01b50e0d17dc79C8"));

      await failsWith("conflict", admin.updateUser(stranger.address, { roles: ["owner"] }));
      await failsWith("conflict", admin.deleteUser(stranger.address));
      expect(await admin.getUser(stranger.address)).to.deep.include({ id: userId, roles: [] });
      const key = await admin.updateUser(ethereumWallet(stranger.address).id, { roles: ["owner"] });
      expect(key.id).not.to.equal(userId);
      expect((await failsWith("conflict", admin.ban(stranger.address))).message).to.contain(stranger.id);
    });

    it("ends sessions, deletes all that it holds on a user, and logs who did each", async () => {
      const key = randomWallet();
      const first = await signIn(relayer, key);
      const userId = first.user.id;
      await admin.updateUser(userId, { roles: ["doomed"], metadata: { note: "doomed" } });
      expect(await admin.endSessions(key.address)).to.include({ userId, sessionsEnded: 1 });
      const second = await signIn(relayer, key);
      await admin.deleteUser(key.address);
      expect([(await me(first)).status, (await me(second)).status]).to.deep.equal([401, 401]);
      await failsWith("not_found", admin.deleteUser(userId));
      if (engine === "sqlite") expect(await dump(relayer)).not.to.match(new RegExp(`doomed|${userId}`));
      const third = await signIn(relayer, key);
      expect([rolesOf(third), (await me(third, "/history")).body.signIns.length]).to.deep.equal([["member"], 1]);

      const changes = relayer.logs
        .map((line) => JSON.parse(line))
        .filter((line) => line.action && line.userId === userId);
      expect(changes).to.have.length(3);
      for (const change of changes) expect(change).to.include(by);
    });

    it("lists users a page at a time", async () => {
      const { userId } = await admin.ban(anyWallet().address);
      const all = await admin.listUsers({ limit: 200, banned: false, before: null });
      const first = await admin.listUsers({ limit: 2 });
      const rest = await admin.listUsers({ before: first.next });
      expect([[...first.users, ...rest.users], rest.next]).to.deep.equal([all.users, null]);
      expect((await admin.listUsers({ banned: true })).users.map(({ id }) => id)).to.deep.equal([userId]);
      await failsWith("invalid_request", admin.listUsers({ limit: 201 }));
    });
  });
}

describe("a server key", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  const asked = [];
  before(async () => {
    const hook = (request) => ({ allow: asked.push(request.roles) > 0 });
    relayer = await startRelayer({ hook, env: { AUTH_DIALECTS: "partner" } });
  });
  after(() => relayer.stop());

  const create = (options?) => relayer.services.serverKeys.create("backend", options);
  const clientWith = (key) => createAdminClient({ relayerUrl: relayer.url, key });

  it("is stored as a hash, is never logged, and stops at once when revoked", async () => {
    const { id, key } = await create();
    await clientWith(`${key}\n`).ban(anyWallet().address);
    expect(`${await dump(relayer)}${relayer.logs}`)
      .to.contain(id)
      .and.not.contain(key.slice(-64));
    await relayer.services.serverKeys.revoke(id);
    expect((await failsWith("invalid_token", clientWith(key).listUsers())).message).to.contain("revoked");
  });

  it("changes nothing if it is read-only", async () => {
    const admin = clientWith((await create({ readOnly: true })).key);
    const { session } = await admit(relayer, { wallet: anyWallet() });
    const before = await admin.getUser(session.userId);
    for (const call of ["updateUser", "ban", "unban", "endSessions", "deleteUser"]) {
      await failsWith("access_denied", admin[call](session.userId, { roles: ["owner"] }));
    }
    expect((await admin.listUsers({ query: session.userId })).users).to.deep.equal([before]);
    expect(await relayer.services.sessions.find(session.id)).not.to.equal(undefined);
  });

  it("is not a partner's key or a user's token, whatever its roles, and serves as neither", async () => {
    const [{ key }, wallet] = [await create(), anyWallet()];
    const { id } = await clientWith(key).updateUser(wallet.address, { roles: ["admin"] });
    const { accessToken, refreshToken } = await admit(relayer, { wallet });
    const { apiKey } = await new ApiKeys(relayer.services).create(id);
    await failsWith("access_denied", clientWith(accessToken).listUsers());
    for (const other of [refreshToken, apiKey, apiKey.replace("wak", "wsk"), key.slice(0, -1)]) {
      await failsWith("invalid_token", clientWith(other).listUsers());
    }
    expect((await relayer.get("/v1/me", { token: key })).status).to.equal(401);
    expect(await new ApiKeys(relayer.services).ownerOf(key)).to.equal(undefined);
  });

  it("stores roles that the hook is told of", async () => {
    const wallet = anyWallet();
    await clientWith((await create()).key).updateUser(wallet.address, { roles: ["editor"] });
    await relayer.services.sessions.refresh((await admit(relayer, { wallet })).refreshToken);
    expect(asked.slice(-2)).to.deep.equal([["editor"], ["editor"]]);
  });

  it("says that a key is missing, or that no relayer answers", async () => {
    for (const key of [undefined, "", "two\nlines"]) expect(() => clientWith(key)).to.throw("key must be a server key");
    const admin = createAdminClient({ relayerUrl: `http://127.0.0.1:${await freePort()}`, key: "wsk_0" });
    await failsWith("network_error", admin.listUsers());
  });

  it("is outside the rate limit, which counts wrong keys", async () => {
    await relayer.restart({ AUTH_RATE_LIMIT: "on", AUTH_REQUESTS_PER_MINUTE: "5" });
    const crowd = (key) =>
      Promise.all(Array.from({ length: 30 }, () => relayer.get("/v1/admin/users", { token: key })));
    const statuses = async (key) => [...new Set((await crowd(key)).map(({ status }) => status))];
    expect(await statuses("wsk_wrong")).to.have.members([401, 429]);
    expect(await statuses((await create()).key)).to.deep.equal([200]);
  });
});

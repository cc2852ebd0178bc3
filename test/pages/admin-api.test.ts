import { expect } from "chai";
import { parseEther, Wallet } from "ethers";
import { RelayerError } from "../../relayer/src/errors";
import { daysLeft } from "../../relayer/src/pages/admin/overview";
import { ethereumWallet } from "../../relayer/src/wallet";
import { admit } from "../sessions/support";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";

const anyWallet = () => ethereumWallet(randomWallet().address);

for (const engine of ENGINES) {
  describe(`the admin API, on ${engine}`, () => {
    const { address } = randomWallet();
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    let operator = {};
    before(async () => {
      relayer = await startRelayer({ engine, env: { AUTH_ADMINS: address.toLowerCase() } });
      operator = await sessionOf();
    });
    after(() => relayer.stop());

    const sessionOf = (changes) => admit(relayer, { wallet: ethereumWallet(address), origin: relayer.url, ...changes });
    const adminRoutes = () => relayer.routes.filter(({ path }) => path.startsWith("/v1/admin"));

    function send(method, path, token) {
      return method.startsWith("p") ? relayer[method](path, {}, { token }) : relayer[method](path, { token });
    }

    /** As the operator. The answer must be just what the route declares. */
    async function call(method, pattern, { id = "", query = {} } = {}) {
      const route = adminRoutes().find((one) => one.method === method && one.path === `/v1/admin${pattern}`);
      const { body } = await send(
        method,
        `${route.path.replace(":id", id)}?${new URLSearchParams(query)}`,
        operator.accessToken,
      );
      if (!body.error) expect(route.answers[200].parse(body)).to.deep.equal(body);
      return body;
    }

    it("refuses every other session on every route", async () => {
      const { session: victim } = await admit(relayer, { wallet: anyWallet() });
      const linked = anyWallet();
      const link = { id: linked.id, user_id: operator.session.userId, linked_at: Date.now() };
      await relayer.services.db.insertInto("wallets").values(link).execute();
      const ended = await sessionOf();
      await relayer.services.sessions.end(ended.session.id, "signed_out");
      const cases = [
        ["no token", {}, 401],
        ["an ended session", ended, 401],
        ["a stranger", await sessionOf({ wallet: anyWallet() }), 403],
        ["another wallet of the operator's", await sessionOf({ wallet: linked }), 403],
        ["that address on another chain", await sessionOf({ wallet: ethereumWallet(address, 5) }), 403],
        ["an app's session", await sessionOf({ origin: APP_ORIGIN }), 403],
        ["Authenticate", await sessionOf({ method: "authenticate" }), 403],
        ["a dialect", await sessionOf({ method: "oauth-code" }), 403],
      ];
      expect(adminRoutes()).to.have.length(8);
      for (const { method, path } of adminRoutes()) {
        for (const [name, { accessToken }, status] of cases) {
          const answer = await send(method, path.replace(":id", victim.userId), accessToken);
          expect(answer.status, `${name}: ${method} ${path}`).to.equal(status);
        }
      }
      expect(await relayer.services.sessions.find(victim.id)).not.to.equal(undefined);
    });

    it("admits SignIn, and a contract wallet on the home chain", async () => {
      for (const changes of [{ method: "sign-in" }, { wallet: ethereumWallet(address, relayer.chainId) }]) {
        expect((await send("get", "/v1/admin/users", (await sessionOf(changes)).accessToken)).status).to.equal(200);
      }
    });

    it("needs a session whose site the wallet checked, under AUTH_CHECKED_ORIGIN", async () => {
      await relayer.restart({ AUTH_CHECKED_ORIGIN: "sensitive" });
      const checked = await sessionOf({ originChecked: true });
      for (const { method, path } of adminRoutes()) {
        const { body } = await send(method, path, operator.accessToken);
        expect(body.error.code, `${method} ${path}`).to.equal("reauthentication_required");
      }
      expect((await send("get", "/v1/admin/users", checked.accessToken)).status).to.equal(200);
      await relayer.restart({ AUTH_CHECKED_ORIGIN: "off" });
    });

    it("reports what the chain says was spent", async () => {
      const { txHash } = await signIn(relayer, randomWallet());
      const { gasUsed, fee } = await relayer.node.provider.getTransactionReceipt(txHash);
      const balance = await relayer.node.provider.getBalance(new Wallet(relayer.env.AUTH_RELAYER_KEY).address);
      const overview = await until(async () => {
        const answer = await call("get", "/overview");
        return answer.balance === `${balance}` && answer;
      });
      expect(overview.transactions[0]).to.include({ hash: txHash, signIns: 1, gasUsed: Number(gasUsed) });
      expect(Number(overview.transactions[0].spent)).to.be.closeTo(Number(fee), 1e9);
      expect(overview.days.filter(({ signIns }) => signIns === 1)).to.have.length(1);
      expect(overview.budget.daily).to.equal(`${parseEther("10")}`);
      expect(overview.problem).to.equal(null);
    });

    it("still reports when the node does not answer", async () => {
      const { relay } = relayer.services;
      relay.status = () => Promise.reject(new RelayerError("chain_unavailable", "No node answers."));
      const overview = await call("get", "/overview").finally(() => delete relay.status);
      expect(overview).to.include({ balance: null, daysLeft: null, problem: "No node answers." });
      expect(overview.days).to.have.length(30);
    });

    it("pages through every user once", async () => {
      await Promise.all(Array.from({ length: 25 }, () => admit(relayer, { wallet: anyWallet() })));
      const first = await call("get", "/users");
      const second = await call("get", "/users", { query: { before: first.next } });
      const stored = await relayer.services.db.selectFrom("users").select("id").orderBy("id", "desc").execute();
      expect([...first.users, ...second.users].map(({ id }) => ({ id }))).to.deep.equal(stored);
      expect(second.next).to.equal(null);
    });

    it("finds an address as a key and as a contract on any chain", async () => {
      const { address } = anyWallet();
      const ids = [];
      for (const chainId of [null, 1, 10, 100, 11, 31337]) {
        await relayer.services.users.ensure(ethereumWallet(anyWallet().address, chainId));
        ids.push(await relayer.services.users.ensure(ethereumWallet(address, chainId)));
      }
      const { users } = await call("get", "/users", { query: { query: address } });
      expect(users.map((user) => user.id)).to.have.members(ids);
    });

    it("finds a user, ends their sessions, bans them and lifts the ban, and logs who did", async () => {
      const wallet = anyWallet();
      const id = (await admit(relayer, { wallet })).session.userId;
      const found = async (query) => (await call("get", "/users", { query })).users.map((user) => user.id);
      expect(await found({ query: ` ${wallet.address} ` })).to.deep.equal([id]);
      expect((await call("get", "/users/:id", { id })).sessions).to.have.length(1);
      expect(await call("delete", "/users/:id/sessions", { id })).to.include({ sessionsEnded: 1 });

      await admit(relayer, { wallet });
      expect(await call("post", "/users/:id/ban", { id })).to.include({ sessionsEnded: 1 });
      expect(await found({ banned: "true" })).to.deep.equal([id]);
      await call("delete", "/users/:id/ban", { id });
      expect(await found({ banned: "true" })).to.deep.equal([]);
      expect(relayer.logs.filter((line) => line.includes(id) && line.includes(address))).to.have.length(3);
    });

    it("refuses an unknown user, and a ban of oneself", async () => {
      expect((await call("post", "/users/:id/ban", { id: "nobody" })).error.code).to.equal("not_found");
      expect((await call("post", "/users/:id/ban", { id: operator.session.userId })).error.code).to.equal("conflict");
    });
  });
}

describe("how long a balance will last", () => {
  const now = Date.parse("2030-01-10T12:00Z");
  const spending = (...gwei) =>
    gwei.map((spentGwei, index) => ({ day: `2030-01-${`${11 - gwei.length + index}`.padStart(2, "0")}`, spentGwei }));
  const balance = 1000n * 10n ** 9n;

  it("runs from the first busy day of the week, and counts at least one day", () => {
    expect(daysLeft(balance, spending(0, 0, 150, 0, 100), now)).to.equal(10);
    expect(daysLeft(balance, spending(0, 0, 50), now)).to.equal(20);
  });

  it("is unknown after a quiet week", () => {
    expect(daysLeft(balance, spending(900, 0, 0, 0, 0, 0, 0, 0), now)).to.equal(null);
  });
});

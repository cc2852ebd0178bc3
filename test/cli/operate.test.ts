import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { formatEther } from "ethers";
import { runCli } from "../support/cli";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { tempDirectory } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signIn, signInBody } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { login } from "../wallets/messages";

for (const engine of ENGINES) {
  describe(`an operator's commands, beside a running relayer on ${engine}`, () => {
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    /** With the database's URL alone: none of these may need a node or a key. */
    const run = (...args) => runCli(args, { env: { AUTH_DATABASE_URL: relayer.env.AUTH_DATABASE_URL } });
    const json = async (...args) => (await run(...args, "--json")).json;
    const isLive = async ({ accessToken }) => (await relayer.get("/v1/me", { token: accessToken })).status === 200;
    const trySignIn = async (wallet) => (await relayer.post("/v1/sign-in", await signInBody(relayer, wallet))).status;

    before(async () => {
      relayer = await startRelayer({ engine });
    });
    after(() => relayer.stop());

    it("shows the queue, and spending that agrees with the receipt", async () => {
      const { txHash } = await signIn(relayer, randomWallet());
      const { gasUsed, fee } = await relayer.node.provider.getTransactionReceipt(txHash);
      const queue = await json("queue");
      expect(queue).to.include({ queued: 0, sent: 0, oldestAt: null });
      expect(queue.transactions[0]).to.include({ hash: txHash, entries: 1 });
      const day = (await json("spending", "--days", "2")).days.find(({ transactions }) => transactions > 0);
      expect(day).to.include({ signIns: 1, gasUsed: Number(gasUsed) });
      expect(Number(day.spent)).to.be.closeTo(Number(formatEther(fee)), 2e-9);
    });

    it("bans by address, lists the ban, and lifts it by username", async () => {
      const wallet = randomWallet();
      const session = await signIn(relayer, wallet);
      await relayer.services.users.rename(session.user.id, "Alice");
      const userId = session.user.id;
      expect(await json("users", "ban", wallet.address.toLowerCase())).to.deep.equal({ userId, sessionsEnded: 1 });
      expect([await isLive(session), await trySignIn(wallet)]).to.deep.equal([false, 403]);

      const lines = (await run("users", "list", "--banned")).stdout.trim().split("\n");
      expect(lines).to.have.length(2);
      expect(lines[1]).to.match(new RegExp(`^${userId} +Alice .* ${wallet.address}$`));
      expect(await json("users", "unban", "alice")).to.deep.equal({ userId });
      expect(await trySignIn(wallet)).to.equal(200);
    });

    it("ends one user's sessions, then everyone's", async () => {
      const [hers, his] = await Promise.all([signIn(relayer, randomWallet()), signIn(relayer, randomWallet())]);
      expect(await json("sessions", "end", hers.user.id)).to.deep.equal({ sessionsEnded: 1 });
      expect([await isLive(hers), await isLive(his)]).to.deep.equal([false, true]);
      await run("sessions", "end", "--all");
      expect(await isLive(his)).to.equal(false);
    });

    if (engine !== "sqlite") return;

    it("bans a wallet that has never signed in", async () => {
      const wallet = randomWallet();
      expect((await run("users", "ban", wallet.address)).code).to.equal(0);
      expect(await trySignIn(wallet)).to.equal(403);
    });

    it("ends the sessions whose site no wallet checked, and no others", async () => {
      const [unchecked, checked] = [await signIn(relayer, randomWallet()), await login(relayer, keyWallet())];
      await run("sessions", "end", "--unchecked");
      expect([await isLive(unchecked), await isLive(checked)]).to.deep.equal([false, true]);
    });

    it("lists a page at a time", async () => {
      const first = await run("users", "list", "--limit", "1", "--json");
      const [, before] = /--before (\S+)/.exec(first.stderr);
      const all = await relayer.services.users.list({ limit: 100 });
      const listed = [...first.json, ...(await json("users", "list", "--before", before))];
      expect(listed.map(({ id }) => id)).to.deep.equal(all.map(({ id }) => id));
    });

    it("ends nothing when the user's name is empty, unknown or absent", async () => {
      const session = await signIn(relayer, randomWallet());
      const runs = await Promise.all([[""], ["nobody"], []].map((user) => run("sessions", "end", ...user)));
      expect(runs.map(({ code }) => code)).to.deep.equal([2, 1, 2]);
      expect(await isLive(session)).to.equal(true);
    });

    it("backs up to a private file from which a relayer goes on, and never overwrites", async () => {
      const { refreshToken } = await signIn(relayer, randomWallet());
      const folder = join(tempDirectory(), "it's new");
      const { path } = await json("backup", join(folder, "copy.sqlite"));
      expect(readdirSync(folder)).to.deep.equal(["copy.sqlite"]);
      expect(statSync(path).mode & 0o777).to.equal(0o600);
      expect((await run("backup", path)).code).to.equal(1);

      await relayer.restart({ AUTH_DATABASE_URL: path });
      expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(200);
    });
  });
}

describe("a command run in the wrong folder", () => {
  it("makes no empty database there", async () => {
    const cwd = tempDirectory();
    const { code, stderr } = await runCli(["users", "list"], { cwd });
    expect([code, readdirSync(cwd)]).to.deep.equal([3, []]);
    expect(stderr).to.contain("There is no database at");
  });
});

import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { globalAgent } from "node:http";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther, Wallet } from "ethers";
import { sql } from "kysely";
import { Webhook } from "standardwebhooks";
import { reportLowBalances } from "../../relayer/src/operations/low-balance";
import { webhookDelivery } from "../../relayer/src/operations/webhooks";
import { readSomeSettings } from "../../relayer/src/settings/read";
import { MAX_ATTEMPTS } from "../../relayer/src/store/outbox";
import { ENGINES } from "../support/postgres";
import { freePort, ROOT, startProcess, until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signInOffChain, startReceiver } from "./support";

const SECRET = `whsec_${randomBytes(32).toString("base64")}`;

it("takes as AUTH_WEBHOOK_SECRET only what Standard Webhooks can sign with", () => {
  const read = (value) => readSomeSettings({ AUTH_WEBHOOK_SECRET: value }, ["webhookSecret"]).webhookSecret;
  for (const value of [
    SECRET,
    randomBytes(32).toString("hex"),
    ...[24, 25, 64].map((n) => randomBytes(n).toString("base64")),
  ]) {
    expect(new Webhook(read(value)).sign("id", new Date(), "{}")).to.match(/^v1,/);
  }
  for (const value of ["a long sentence, which is not base64 at all", "whsec_c2hvcnQ=", "a".repeat(33)]) {
    expect(() => read(value)).to.throw("AUTH_WEBHOOK_SECRET must be");
  }
});

const example = (language) =>
  readFileSync(join(ROOT, "docs/reference/monitoring.md"), "utf8").split(`\`\`\`${language}\n`)[1].split("```")[0];

it("delivers webhooks to the receiver in docs/reference/monitoring.md, which refuses a forged one", async () => {
  const env = { PORT: `${await freePort()}`, AUTH_WEBHOOK_SECRET: SECRET };
  const url = `http://127.0.0.1:${env.PORT}/webhooks`;
  const receiver = startProcess(process.execPath, ["-e", example("js")], { env });
  await receiver.ready(async () => (await fetch(url, { method: "POST", body: "{}" })).status === 400);
  const relayer = await startRelayer({ env: { AUTH_WEBHOOK_URL: url, AUTH_WEBHOOK_SECRET: SECRET } });
  try {
    const { user } = await signInOffChain(relayer);
    await until(() => receiver.output().includes(`session.created ${user.address}`));
  } finally {
    await Promise.all([relayer.stop(), receiver.stop()]);
  }
});

for (const engine of ENGINES) {
  describe(`webhooks on ${engine}`, () => {
    let receiver: Awaited<ReturnType<typeof startReceiver>>;
    let relayer: Awaited<ReturnType<typeof startRelayer>>;
    const outbox = () => relayer.services.db.selectFrom("outbox").selectAll().execute();
    const emptied = () => until(async () => (await outbox()).length === 0);
    /** One round of delivery beside the relayer's own, as a second relayer would make. */
    const deliver = () => webhookDelivery(relayer.services, relayer.env.AUTH_WEBHOOK_URL, SECRET)();

    before(async () => {
      receiver = await startReceiver();
      const url = `${receiver.url.replace("//", "//app:hook-password@")}/hook-path-token`;
      relayer = await startRelayer({ engine, env: { AUTH_WEBHOOK_URL: url, AUTH_WEBHOOK_SECRET: SECRET } });
    });
    beforeEach(() => {
      receiver.received = [];
      receiver.respond = (response) => response.end();
    });
    after(() => relayer.stop().finally(receiver.stop));

    it("signs a sign-in and a revocation so that the standard's library verifies them", async () => {
      const { user, refreshToken } = await signInOffChain(relayer);
      await relayer.post("/v1/sign-out", { refreshToken });
      await emptied();
      const events = receiver.received.map(({ body, headers }) => new Webhook(SECRET).verify(body, headers));
      const [created, revoked] = events.sort((a, b) => a.type.localeCompare(b.type));
      const facts = { sessionId: created.data.sessionId, userId: user.id, address: user.address };
      expect([created.type, revoked.type]).to.deep.equal(["session.created", "session.revoked"]);
      expect(created.data).to.deep.equal({ ...facts, method: "siwe", origin: APP_ORIGIN, newUser: true });
      expect(revoked.data).to.deep.equal({ ...facts, reason: "signed_out" });
      expect(receiver.received[0].headers.authorization).to.equal(`Basic ${btoa("app:hook-password")}`);
    });

    it("sends each message once, however many deliver at a time", async () => {
      const { db, outbox: writer } = relayer.services;
      await writer.add(db, Array(120).fill({ type: "session.revoked", data: {} }));
      await Promise.all([deliver(), deliver(), deliver()]);
      await emptied();
      const ids = receiver.received.map(({ headers }) => headers["webhook-id"]);
      expect([ids.length, new Set(ids).size]).to.deep.equal([120, 120]);
    });

    it("takes the status for the answer, and hangs up on a body that goes on", async () => {
      const closed = new Promise((resolve) => {
        receiver.respond = (response) => response.on("close", resolve).write("and on");
      });
      await signInOffChain(relayer);
      await emptied();
      const { sockets } = globalAgent;
      const open = sockets[globalAgent.getName({ host: "127.0.0.1", port: new URL(receiver.url).port })] ?? [];
      expect(open.filter((socket) => !socket.destroyed)).to.have.length(0);
      await closed;
    });

    it("reports a low balance once each time that it falls, through a restart and from any relayer", async () => {
      const { address } = new Wallet(relayer.env.AUTH_RELAYER_KEY);
      async function reportsAt(ether) {
        await relayer.node.setBalance(address, parseEther(ether));
        await relayer.restart();
        await Promise.all([1, 2].map(() => reportLowBalances(relayer.services, relayer.services.relay)));
        await Promise.all([deliver(), emptied()]);
        return receiver.received.map(({ type, data }) => ({ type, ...data }));
      }
      const report = { type: "balance.low", address, balance: "40000000000000000", threshold: "50000000000000000" };
      expect(await reportsAt("0.04")).to.deep.equal([report]);
      expect(await reportsAt("0.03")).to.deep.equal([report]);
      expect(await reportsAt("0.05")).to.deep.equal([report]);
      expect(await reportsAt("0.04")).to.deep.equal([report, report]);
    });

    it("watches the key of every relayer on the database", async () => {
      const { address, privateKey } = await relayer.node.fundedWallet("0.01");
      const other = await startRelayer({ env: { ...relayer.env, AUTH_RELAYER_KEY: privateKey } });
      await until(() => receiver.received.some(({ data }) => data.address === address)).finally(other.stop);
      await emptied();
    });

    it("retries with the same id through a restart, and follows no redirect", async () => {
      receiver.respond = (response) => response.writeHead(307, { location: `${receiver.url}/elsewhere` }).end();
      await signInOffChain(relayer);
      await until(() => receiver.received.length > 0);
      await relayer.restart({}, async () => {
        receiver.respond = (response) => response.end();
        relayer.clock.advance(30_000);
      });
      await emptied();
      const attempts = receiver.received.map(({ path, headers, body }) => `${path} ${headers["webhook-id"]} ${body}`);
      expect(attempts.length).to.be.at.least(2);
      expect(new Set(attempts).size).to.equal(1);
    });

    it("backs off for days, gives up until the operator asks again, and logs no part of the URL", async () => {
      receiver.respond = (response) => response.destroy();
      await signInOffChain(relayer);
      const started = relayer.clock.now();
      await until(async () => {
        await deliver();
        const [{ attempts, due_at }] = await outbox();
        if (attempts < MAX_ATTEMPTS) relayer.clock.advance(Math.max(due_at - relayer.clock.now(), 0));
        return receiver.received.length === MAX_ATTEMPTS;
      });
      expect((relayer.clock.now() - started) / 3_600_000).to.be.within(65, 67);
      await until(() => relayer.logs.join().includes("webhook given up"));
      relayer.clock.advance(6 * 86_400_000);
      await deliver();
      expect(receiver.received).to.have.length(MAX_ATTEMPTS);

      receiver.respond = (response) => response.end();
      await sql
        .raw(engine === "sqlite" ? example("sql") : example("sql").replace("outbox", "authenticator.outbox"))
        .execute(relayer.services.db);
      await emptied();
      expect(receiver.received).to.have.length(MAX_ATTEMPTS + 1);
      expect(relayer.logs.join()).not.to.match(/hook-password|hook-path-token|whsec_/);
    });
  });
}

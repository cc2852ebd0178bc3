import { expect } from "chai";
import fc from "fast-check";
import { identifyClients } from "../../relayer/src/limits/clients";
import { Counter, MAX_REMEMBERED_CLIENTS } from "../../relayer/src/limits/counter";
import { sharedCounts } from "../../relayer/src/limits/shared-counts";
import { readSomeSettings } from "../../relayer/src/settings/read";
import { stoppedClock } from "../sessions/support";
import { ENGINES } from "../support/postgres";
import { APP_ORIGIN, startRelayer } from "../support/relayer";

const readProxies = (value) => readSomeSettings({ AUTH_TRUST_PROXY: value }, ["trustProxy"]).trustProxy;
const requestFrom = (remoteAddress, forwarded) => ({
  socket: { remoteAddress },
  headers: { "x-forwarded-for": forwarded },
});
const clientOf = (setting, ...from) =>
  identifyClients({ trustProxy: readProxies(setting) }, { warn() {} })(requestFrom(...from));

describe("telling clients apart", () => {
  for (const [setting, peer, forwarded, client] of [
    ["", "192.0.2.1", "203.0.113.9", "192.0.2.1"],
    ["0", "192.0.2.1", "203.0.113.9", "192.0.2.1"],
    ["1", "10.0.0.1", "198.51.100.1, 203.0.113.9", "203.0.113.9"],
    ["2", "10.0.0.1", "198.51.100.1, 203.0.113.9, 10.0.0.2", "203.0.113.9"],
    ["1", "10.0.0.1", undefined, "10.0.0.1"],
    ["1", undefined, "203.0.113.9", "203.0.113.9"],
    ["10.0.0.0/8", "::ffff:10.0.0.1", "198.51.100.1, 203.0.113.9, 10.2.2.2:4711", "203.0.113.9"],
    ["10.0.0.0/8, ::1", "192.0.2.1", "203.0.113.9", "192.0.2.1"],
    ["Loopback", "::1", "203.0.113.9:51234", "203.0.113.9"],
    ["loopback", undefined, "203.0.113.9", "unknown"],
    ["1", "10.0.0.1", "not an address", "10.0.0.1"],
    ["", "::ffff:192.0.2.1", undefined, "192.0.2.1"],
    ["1", "10.0.0.1", "::FFFF:c000:201", "192.0.2.1"],
    ["", "2001:db8:1:2ff:a:b:c:d", undefined, "2001:db8:1:200::/56"],
    ["1", "10.0.0.1", "[2001:DB8:1:0201::1]:443", "2001:db8:1:200::/56"],
    ["", "fe80::1%br-0", undefined, "fe80::/56"],
  ]) {
    it(`trusting "${setting}", counts ${peer} forwarding for ${forwarded} as ${client}`, () => {
      expect(clientOf(setting, peer, forwarded)).to.equal(client);
    });
  }

  it("makes a short key of any header", () => {
    const part = fc.oneof(fc.ipV4Extended(), fc.ipV6(), fc.string(), fc.constantFrom(":", "%", "[", "]", ",", "/"));
    const property = fc.property(fc.array(part), fc.constantFrom("1", "uniquelocal"), (parts, setting) => {
      expect(clientOf(setting, "10.0.0.1", parts.join(""))).to.match(/^[\da-f.:/]{1,30}$/);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it("refuses a wrong AUTH_TRUST_PROXY by name", () => {
    for (const value of ["true", "*", "-1", "10", "1,2", "10.0.0", "10.0.0.0/33", "0.0.0.0/0", "::/129", "nginx"]) {
      expect(() => readProxies(value), value).to.throw(/^AUTH_TRUST_PROXY .*must be the number of proxies/);
    }
  });

  it("lets a server name its client only with AUTH_PROXY_SECRET", () => {
    const named = (proxySecret, given, address) =>
      identifyClients(
        { proxySecret },
        { warn() {} },
      )({
        socket: { remoteAddress: "192.0.2.1" },
        headers: { "x-proxy-secret": given, "x-client-address": address },
      });
    expect(named("secret", "secret", "203.0.113.9")).to.equal("203.0.113.9");
    expect(named("secret", "secret", "2001:db8::1")).to.equal("2001:db8::/56");
    for (const [secret, given, address] of [
      ["secret", "secret", undefined],
      ["secret", "secret", "someone"],
      ["secret", "other", "203.0.113.9"],
      ["secret", undefined, "203.0.113.9"],
      [undefined, "", "203.0.113.9"],
    ]) {
      expect(named(secret, given, address)).to.equal("192.0.2.1");
    }
  });

  it("warns once of a proxy that it was not told of", () => {
    const warnings = [];
    const identify = identifyClients({}, { warn: (text) => warnings.push(text) });
    for (const forwarded of [undefined, "203.0.113.9", "203.0.113.9"]) identify(requestFrom("10.0.0.1", forwarded));
    expect(warnings).to.have.length(1);
  });
});

describe("rate limits", () => {
  const env = {
    AUTH_RATE_LIMIT: "on",
    AUTH_TRUST_PROXY: "1",
    AUTH_REQUESTS_PER_MINUTE: "5",
    AUTH_SPONSORED_PER_HOUR: "2",
  };
  const from = (address) => ({ headers: { "x-forwarded-for": address, origin: APP_ORIGIN } });
  const outcome = (counting) => counting.then(() => "counted").catch((error) => error.code);
  const allowed = async (asking) => (await Promise.all(asking)).filter(({ status }) => status === 200).length;

  for (const engine of ENGINES) {
    describe(`on ${engine}`, () => {
      let relayer: Awaited<ReturnType<typeof startRelayer>>;
      before(async () => {
        relayer = await startRelayer({ engine, env });
      });
      after(() => relayer.stop());

      it("answers 429 with Retry-After to the client that is over, and to no other", async () => {
        const asking = Array.from({ length: 9 }, (_, index) => relayer.get("/v1/config", from(`2001:db8::${index}`)));
        expect(await allowed(asking)).to.equal(5);
        const { status, headers, body } = await relayer.get("/v1/config", from("192.0.2.7, 2001:db8:0:1::1"));
        expect([status, body.error.code]).to.deep.equal([429, "rate_limited"]);
        expect(Number(headers.get("retry-after"))).to.be.within(1, 60);
        expect(headers.get("access-control-expose-headers")).to.include("Retry-After");
        expect((await relayer.get("/v1/config", from("2001:db8:1::1"))).status).to.equal(200);
        expect((await relayer.get("/healthz", from("2001:db8::1"))).status).to.equal(200);
      });

      it("counts sponsored sign-ins apart from requests", async () => {
        const { limits } = relayer.services;
        const outcomes = [];
        for (let count = 0; count < 3; count++) outcomes.push(await outcome(limits.countSponsored("192.0.2.1")));
        expect(outcomes).to.deep.equal(["counted", "counted", "rate_limited"]);
        expect(await outcome(limits.countRequest("192.0.2.1"))).to.equal("counted");
      });

      if (engine === "postgres") {
        it("shares one allowance between relayers", async () => {
          const other = await startRelayer({ env: relayer.env });
          const asking = [1, 2, 3, 4].flatMap(() =>
            [relayer, other].map((r) => r.get("/v1/config", from("192.0.2.9"))),
          );
          expect(await allowed(asking).finally(() => other.stop())).to.equal(5);
        });

        it("writes nothing for a quiet client, and lets a busy one over by a twentieth a relayer at most", async () => {
          const { db } = relayer.services;
          const clock = stoppedClock();
          const allowance = { name: "test", limit: 200, windowMs: 1000 };
          const counters = [0, 1, 2].map(() => new Counter(allowance, clock, sharedCounts(db, clock, 1000)));
          async function passing(client, calls) {
            let passed = 0;
            for (let call = 0; call < calls; call++) if ((await counters[call % 3].count(client)) === 0) passed++;
            return passed;
          }
          expect(await passing("quiet", 30)).to.equal(30);
          expect(await db.selectFrom("rate_limits").selectAll().where("key", "=", "test:quiet").execute()).to.be.empty;
          for (let window = 0; window < 2; window++, clock.advance(1000)) {
            expect(await passing("busy", 400)).to.be.within(200, 230);
          }
        });
      }

      it("counts nothing when AUTH_RATE_LIMIT is off", async () => {
        await relayer.restart({ AUTH_RATE_LIMIT: "off" });
        expect(await allowed(Array.from({ length: 9 }, () => relayer.get("/v1/config")))).to.equal(9);
      });
    });
  }

  it("forgets the quietest client, not a busy one, when it has seen too many", async () => {
    const counter = new Counter({ name: "calls", limit: 1, windowMs: 1000 }, stoppedClock());
    for (const client of ["busy", "quiet", "busy"]) await counter.count(client);
    for (let index = 1; index < MAX_REMEMBERED_CLIENTS; index++) await counter.count(`client ${index}`);
    expect([await counter.count("busy"), await counter.count("quiet")]).to.deep.equal([1000, 0]);
  });
});

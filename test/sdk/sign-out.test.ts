import { join } from "node:path";
import { mock } from "node:test";
import { expect } from "chai";
import { DAY } from "../../relayer/src/support/clock";
import { createAuthClient, createOAuthCodeClient } from "../../sdk/src";
import { createCookieAuth } from "../../sdk/src/server";
import { askToWait, FAULTS, gatewayTo, hang, liveSessions, pageOf } from "../stack/support";
import { randomWallet } from "../support/nodes";
import { ROOT, startProcess, until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { failsWith } from "./support";

function newStorage(answer = (value) => value) {
  const items = new Map();
  return {
    items,
    getItem: (key) => answer(items.get(key) ?? null),
    setItem: (key, value) => answer(void items.set(key, value)),
    removeItem: (key) => answer(void items.delete(key)),
  };
}

describe("a sign-out that cannot be delivered", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  const gateways = [];
  before(async () => {
    relayer = await startRelayer();
  });
  afterEach(() => {
    mock.timers.reset();
    for (const gateway of gateways.splice(0)) gateway.close();
  });
  after(() => relayer.stop());

  /** Each gives the function that loads a page of one device. */
  const MODES = {
    memory: (options) => () => createAuthClient({ ...options, storage: "memory" }),
    "a store": (options) => () => createAuthClient(options),
    "an asynchronous store": (options) => {
      const storage = newStorage(async (value) => value);
      return () => createAuthClient({ ...options, storage });
    },
    "oauth-code": (options) => () => createOAuthCodeClient(options),
    cookies: (options) => {
      const page = pageOf(createCookieAuth({ ...options, issuer: relayer.url }));
      return () => createAuthClient(page.options);
    },
  };

  async function signedIn(mode = "a store") {
    const [gateway, storage] = [await gatewayTo(relayer.url), newStorage()];
    gateways.push(gateway);
    const load = MODES[mode]({ relayerUrl: gateway.url, origin: APP_ORIGIN, storage });
    const auth = load();
    async function signIn() {
      const { user } = await (auth.signInWithEthereum ?? auth.signIn)(randomWallet());
      return () => liveSessions(relayer, user.id);
    }
    const sent = () => gateway.paths.filter((path) => path === "/v1/sign-out").length;
    return { gateway, storage, load, auth, signIn, sent, live: await signIn() };
  }

  const delivered = (auth) => until(() => !auth.isSignOutPending());
  const fail = (gateway, fault) => Object.assign(gateway, { fault, only: "/sign-out" });

  for (const mode of Object.keys(MODES)) {
    it(`is forgotten at once, reported and sent again, with ${mode}`, async () => {
      async function tryWith(fault) {
        const { gateway, auth, live, sent } = await signedIn(mode);
        const [sessions, pending] = [[], []];
        auth.subscribe((session) => sessions.push(session));
        auth.watchPendingSignOut((value) => pending.push(value));
        fail(gateway, fault);
        const outcome = auth.signOut().then(
          () => "resolved",
          () => "rejected",
        );
        expect([auth.getSession(), auth.isSignOutPending()]).to.eql([null, true]);
        // As in release 1.1, where the handler of cookie mode took a sign-out that the relayer did not.
        if (fault !== hang) expect(await outcome).to.equal(mode === "cookies" ? "resolved" : "rejected");
        await until(sent);
        expect([await auth.refresh(), auth.isSignOutPending(), await live()]).to.eql([null, true, 1]);
        gateway.fault = undefined;
        await delivered(auth);
        expect([await live(), sessions, pending]).to.eql([0, [null], [true, false]]);
      }
      await Promise.all([...Object.values(FAULTS), hang].map(tryWith));
    });
  }

  for (const mode of ["a store", "an asynchronous store", "cookies"]) {
    it(`is known after a reload, with ${mode}`, async () => {
      const { gateway, auth, load, live } = await signedIn(mode);
      fail(gateway, FAULTS["is down"]);
      await auth.signOut().catch(() => {});
      const reloaded = load();
      await reloaded.ready();
      expect([reloaded.getSession(), reloaded.isSignOutPending()]).to.eql([null, true]);
      gateway.fault = undefined;
      await delivered(reloaded);
      expect(await live()).to.equal(0);
    });

    it(`never ends a later session, with ${mode}`, async () => {
      const { gateway, auth, signIn, live } = await signedIn(mode);
      fail(gateway, mode === "cookies" ? hang : FAULTS["answers 429"]);
      const signedOut = auth.signOut().catch(() => {});
      const later = await signIn();
      await signedOut;
      gateway.fault = undefined;
      await delivered(auth);
      expect([await live(), await later(), Boolean(await auth.refresh())]).to.eql([0, 1, true]);
    });
  }

  /** Another page load, for as long as it takes to read its storage and start what is due. */
  async function sendsOnLoad(storage, relayerUrl) {
    let sends = 0;
    const fetch = async () => Response.json({}, { status: 503, headers: { "retry-after": `${++sends}000` } });
    createAuthClient({ relayerUrl, storage, fetch });
    await new Promise(setImmediate);
    return sends;
  }

  it("waits as Retry-After says, in every tab, unless the clock has been set back", async () => {
    const { gateway, storage, auth } = await signedIn();
    fail(gateway, askToWait(600));
    await failsWith("rate_limited", auth.signOut());
    expect(await sendsOnLoad(storage, gateway.url)).to.equal(0);
    mock.timers.enable({ apis: ["Date"], now: Date.now() + 601_000 });
    expect(await sendsOnLoad(storage, gateway.url)).to.equal(1);
    mock.timers.setTime(Date.now() - DAY);
    expect(await sendsOnLoad(storage, gateway.url)).to.equal(1);
  });

  it("keeps the newest 20, for 30 days", async () => {
    const { gateway, storage, auth } = await signedIn();
    const [[key, session]] = storage.items;
    fail(gateway, askToWait(600));
    for (let count = 0; count < 22; count++) {
      storage.setItem(key, JSON.stringify({ ...JSON.parse(session), refreshToken: `token-${count}` }));
      await failsWith("rate_limited", auth.signOut());
    }
    mock.timers.enable({ apis: ["Date"], now: Date.now() + 31 * DAY });
    expect([await sendsOnLoad(storage, gateway.url), storage.items.size]).to.eql([20, 0]);
  });

  it("ignores a damaged record, and takes an unknown token for a session that is over", async () => {
    const { gateway, storage, load } = await signedIn();
    const key = `authenticator:${gateway.url}:sign-outs`;
    for (const damaged of ["{", "[]", "[null]", '[{"id":1}]', '"text"']) {
      storage.setItem(key, damaged);
      expect(load().isSignOutPending(), damaged).to.equal(false);
    }
    storage.setItem(key, '[{"id":"unknown"}]');
    const auth = load();
    expect(auth.isSignOutPending()).to.equal(true);
    await delivered(auth);
  });

  it("is not kept if it was for everywhere", async () => {
    const { gateway, auth } = await signedIn();
    fail(gateway, FAULTS["answers 503"]);
    await failsWith("overloaded", auth.signOut({ everywhere: true }));
    expect([Boolean(auth.getSession()), auth.isSignOutPending()]).to.eql([true, false]);
  });

  it("lets a Node process end", async () => {
    const { gateway } = await signedIn();
    fail(gateway, FAULTS["is down"]);
    const script = `
      const auth = require(${JSON.stringify(join(ROOT, "sdk/src/client/auth-client.ts"))})
        .createAuthClient({ relayerUrl: "${gateway.url}", origin: "${APP_ORIGIN}" });
      auth.signInWithEthereum(require("ethers").Wallet.createRandom())
        .then(() => auth.signOut())
        .catch(() => console.log("pending", auth.isSignOutPending()));`;
    const node = startProcess(process.execPath, ["--require", "tsx/cjs", "--eval", script]);
    expect([await node.exited, node.output().trim()]).to.eql([0, "pending true"]);
  });
});

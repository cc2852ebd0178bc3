import { text } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import { createAuthClient, discoverWallets } from "../../sdk/src";
import { TestWallet } from "../support/eip1193-wallet";
import { randomWallet } from "../support/nodes";
import { startRelayer } from "../support/relayer";
import { createStandardWallet } from "../support/standard-wallet";
import { clientOf, failsWith, type Relayer, serve } from "./support";

function mapStorage() {
  const items = new Map<string, string>();
  return {
    items,
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, value),
    removeItem: (key) => void items.delete(key),
    /** Makes the kept access token seem to have this long left. */
    expireIn(ms) {
      for (const [key, value] of items) {
        items.set(key, JSON.stringify({ ...JSON.parse(value), expiresAt: Date.now() + ms }));
      }
    },
  };
}

describe("SDK session keeping", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  async function signedIn(wallet = randomWallet(), options = {}) {
    const storage = mapStorage();
    const network = { up: true };
    const through = (input, init) => (network.up ? fetch(input, init) : Promise.reject(new TypeError("offline")));
    const { auth, paths } = clientOf(relayer, { storage, through, ...options });
    const session = await auth.connect(wallet, { method: "siwe" });
    paths.length = 0;
    return { auth, paths, session, storage, network };
  }

  it("restores from storage, and ignores what is damaged there", async () => {
    const { session, storage } = await signedIn();
    const { auth } = clientOf(relayer, { storage });
    expect(await auth.getAccessToken()).to.equal(session.accessToken);
    for (const damaged of ["{", "null", '{"accessToken":1,"user":{}}']) {
      storage.items.set([...storage.items.keys()][0], damaged);
      expect(auth.getSession()).to.equal(null);
    }
  });

  it("goes on in memory when storage is full, and leaves no older session there", async () => {
    const { auth, storage } = await signedIn();
    storage.setItem = () => expect.fail("Quota exceeded");
    const next = await auth.signInWithEthereum(randomWallet());
    expect(auth.getSession()).to.equal(next);
    expect(storage.items.size).to.equal(0);
  });

  it("refreshes once for many callers", async () => {
    const { auth, paths, session, storage } = await signedIn();
    storage.expireIn(30_000);
    const tokens = await Promise.all([1, 2, 3].map(() => auth.getAccessToken()));
    expect(tokens).to.eql([1, 2, 3].map(() => auth.getSession().accessToken));
    expect(auth.getSession().refreshToken).not.to.equal(session.refreshToken);
    expect(paths).to.eql(["/v1/refresh"]);
  });

  it("keeps three clients signed in that refresh at once with no lock between them", async () => {
    const { storage } = await signedIn();
    const tabs = [1, 2, 3].map(() => clientOf(relayer, { storage }).auth);
    await Promise.all(tabs.map((tab) => tab.refresh()));
    relayer.clock.advance(11_000);
    for (const tab of tabs) expect(await tab.refresh()).not.to.equal(null);
  });

  it("stays signed in while the relayer is unreachable", async () => {
    const { auth, session, storage, network } = await signedIn();
    network.up = false;
    storage.expireIn(50_000);
    expect(await auth.getAccessToken()).to.equal(session.accessToken);
    storage.expireIn(-1);
    await failsWith("network_error", auth.getAccessToken());
    network.up = true;
    expect((await auth.account.get()).user.id).to.equal(session.user.id);
  });

  it("recovers a lost refresh minutes later and after a reload, while an earlier copy ends the session", async () => {
    let losing = false;
    const through = async (url, init) => {
      const response = await fetch(url, init);
      return losing ? Promise.reject(new TypeError("connection reset")) : response;
    };
    for (const who of ["the owner", "a thief"]) {
      const { auth, storage } = await signedIn(randomWallet(), { through });
      const copy = mapStorage();
      for (const item of storage.items) copy.setItem(...item);
      losing = true;
      await failsWith("network_error", auth.refresh());
      losing = false;
      relayer.clock.advance(20 * 60_000);
      const next = await clientOf(relayer, { storage: who === "the owner" ? storage : copy }).auth.refresh();
      expect([Boolean(next), Boolean(await auth.refresh())], who).to.eql([who === "the owner", who === "the owner"]);
    }
    relayer.clock.advance(-40 * 60_000);
  });

  it("stays signed in through any answer that is no verdict on the token", async () => {
    const error = (status, code) => Response.json({ error: { code, message: code } }, { status });
    const answers = [error(503, "overloaded"), error(500, "internal_error"), error(429, "rate_limited")];
    // A proxy's own pages, and a hotel's.
    for (const status of [401, 403, 200]) answers.push(new Response("<h1>No</h1>", { status }));
    let answer: Response | undefined;
    const { auth } = await signedIn(randomWallet(), {
      through: async (url, init) => answer?.clone() ?? fetch(url, init),
    });
    for (answer of answers) {
      await auth.refresh().then(expect.fail, () => {});
      expect(auth.getSession(), `${answer.status}`).not.to.equal(null);
    }
    answer = undefined;
    expect(await auth.refresh()).not.to.equal(null);
  });

  it("keeps a session in an asynchronous store, where window has no events, as in React Native", async () => {
    const { items, ...sync } = mapStorage();
    // Writes take longer than removals, and would overtake them if they did not queue.
    const later =
      (name, ms) =>
      async (...args) =>
        delay(ms).then(() => sync[name](...args));
    const storage = { getItem: later("getItem", 5), setItem: later("setItem", 20), removeItem: later("removeItem", 0) };
    const launch = () => clientOf(relayer, { storage }).auth;
    globalThis.window = {};
    try {
      expect(discoverWallets()).to.eql([]);
      const first = launch();
      const { accessToken } = await first.connect(randomWallet());
      expect(await launch().getAccessToken()).to.equal(accessToken);

      const second = launch();
      const seen = [];
      second.subscribe((session) => seen.push(session?.accessToken));
      await second.ready();
      expect(seen).to.eql([accessToken]);
      // Another part of the app has moved on, so the older token is not shown to the relayer again.
      const renewed = await first.refresh();
      expect((await second.refresh()).refreshToken).to.equal(renewed.refreshToken);

      await Promise.all([first.refresh(), first.signOut()]);
      expect([items.size, await launch().getAccessToken()]).to.eql([0, null]);
    } finally {
      delete globalThis.window;
    }
  });

  it("is not signed back in by a refresh that ends after signing out", async () => {
    const through = async (url, init) => {
      const response = await fetch(url, init);
      if (url.endsWith("/refresh")) await auth.signOut();
      return response;
    };
    const { auth } = await signedIn(randomWallet(), { through });
    expect(await auth.refresh()).to.equal(null);
  });

  it("signs out here or everywhere, and here even when the relayer is unreachable", async () => {
    const key = randomWallet();
    const [one, two, three, four] = await Promise.all([1, 2, 3, 4].map(() => signedIn(key)));
    await one.auth.signOut();
    expect((await relayer.get("/v1/me", { token: one.session.accessToken })).status).to.equal(401);
    two.network.up = false;
    await failsWith("network_error", two.auth.signOut());
    expect(two.auth.getSession()).to.equal(null);
    await three.auth.signOut({ everywhere: true });
    expect(await four.auth.refresh()).to.equal(null);
  });

  it("fetches with the token, and repeats a refused request once, with its body and a new token", async () => {
    const { auth, session } = await signedIn();
    const seen = [];
    const api = await serve(async (request, response) => {
      seen.push([request.headers.authorization, await text(request)]);
      response.writeHead(401).end();
    });
    const response = await auth.fetch(api.url, { method: "POST", body: "order" }).finally(api.close);
    expect(response.status).to.equal(401);
    expect(seen).to.eql([session, auth.getSession()].map(({ accessToken }) => [`Bearer ${accessToken}`, "order"]));
    await failsWith("not_signed_in", clientOf(relayer).auth.fetch(api.url));
  });

  it("signs out once when the account changes, but not for another letter case or a lock", async () => {
    const wallet = new TestWallet({ keys: [randomWallet().privateKey, randomWallet().privateKey] });
    const { auth, paths } = await signedIn(wallet);
    const changes = [];
    auth.subscribe((session) => changes.push(session));
    for (const accounts of [
      [wallet.address],
      [wallet.address.toLowerCase()],
      wallet.address,
      [`eip155:1:${wallet.address}`],
      [],
    ]) {
      wallet.emit("accountsChanged", accounts);
    }
    expect(changes).to.eql([]);
    wallet.selectAccount(1);
    wallet.selectAccount(1);
    expect([changes, paths, wallet.listenerCount("accountsChanged")]).to.eql([[null], ["/v1/sign-out"], 0]);
  });

  it("follows a Solana wallet's account too, unless told not to", async () => {
    const wallet = createStandardWallet();
    const [following, staying] = [await signedIn(wallet), await signedIn(wallet, { followAccount: false })];
    wallet.selectNewAccount();
    expect([following.auth.getSession(), staying.auth.getSession()?.user]).to.eql([null, staying.session.user]);
  });

  it("names a wrong URL, and a server that is no relayer", async () => {
    for (const relayerUrl of [undefined, "localhost:3000", "/auth"]) {
      expect(() => createAuthClient({ relayerUrl })).to.throw("relayerUrl must be");
    }
    const proxy = await serve((_, response) => response.writeHead(502, { "Retry-After": "7" }).end("<h1>Down</h1>"));
    const error = await failsWith("network_error", clientOf(proxy).auth.getConfig()).finally(proxy.close);
    expect(error).to.include({ status: 502, retryAfter: 7 });
  });
});

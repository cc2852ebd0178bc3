import { expect } from "chai";
import { createContractClient, SessionKeyForwarder__factory, signForwardRequest } from "../../sdk/src";
import { deployDouble } from "../support/doubles";
import { startAnvil } from "../support/nodes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { clientOf, failsWith, type Relayer } from "./support";

const COUNTER = require("../../artifacts/contracts/examples/Counter.sol/Counter.json");
const MINUTE = 60_000;
const trueNow = Date.now;

describe("the SDK on a device whose clock is wrong", () => {
  let relayer: Relayer;
  /** The relayer runs in this process, so it gets a clock that the device's does not move. */
  let relayerAhead = 0;
  const relayerNow = () => trueNow() + relayerAhead;
  const setDeviceClock = (offset) => {
    Date.now = () => trueNow() + offset;
  };
  before(async () => {
    // A node of its own, whose clock no other test has moved.
    relayer = await startRelayer({
      node: await startAnvil(),
      clock: { now: relayerNow, elapsed: () => performance.now() + relayerAhead },
    });
  });
  afterEach(() => {
    [Date.now, relayerAhead] = [trueNow, 0];
  });
  after(() => relayer.stop().then(relayer.node.stop));

  /** `reload` gives a new client on the same storage. */
  async function withKey(options = {}) {
    const items = new Map();
    const storage = {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, value) => items.set(key, value),
      removeItem: (key) => items.delete(key),
    };
    const reload = () => clientOf(relayer, { storage, ...options });
    const [first, payer] = [reload(), await relayer.node.fundedWallet()];
    await first.auth.connect(payer, { sessionKey: { seconds: 1800 } });
    return { ...first, reload, payer };
  }

  const call = () => ({ forwarder: relayer.contract, to: relayer.contract, data: "0x", nonce: 0 });
  async function expectRightDeadline(auth) {
    const before = relayerNow();
    const { deadline } = await signForwardRequest(auth, call());
    // A slow answer makes the relayer's clock seem behind, by no more than the wait for it.
    expect(deadline * 1000 - 10 * MINUTE).to.be.within(before - MINUTE, relayerNow());
  }

  for (const minutes of [-15, 15, -2 * 24 * 60, 2 * 24 * 60]) {
    it(`signs calls that the forwarder takes, after a reload too, ${minutes} minutes off`, async () => {
      setDeviceClock(minutes * MINUTE);
      const { auth, reload, payer } = await withKey();
      const forwarder = await new SessionKeyForwarder__factory(payer).deploy(relayer.contract, APP_ORIGIN);
      await forwarder.waitForDeployment();
      const counter = await deployDouble(payer, COUNTER, forwarder.target);
      const increment = {
        forwarder: forwarder.target,
        to: counter.target,
        data: counter.interface.encodeFunctionData("increment"),
      };
      for (const [nonce, client] of [auth, reload().auth].entries()) {
        await expectRightDeadline(client);
        await (await forwarder.execute(await signForwardRequest(client, { ...increment, nonce }))).wait();
      }
      expect(await counter.counts(payer.address)).to.equal(2n);
    });
  }

  it("knows that a key has expired, though the device says not yet", async () => {
    setDeviceClock(-60 * MINUTE);
    const { reload } = await withKey();
    relayerAhead = 31 * MINUTE;
    await failsWith("reauthentication_required", signForwardRequest(reload().auth, call()));
  });

  it("asks the time once for many calls, and again when the device's clock is set", async () => {
    const { auth, paths } = await withKey();
    paths.length = 0;
    await Promise.all([1, 2, 3].map(() => expectRightDeadline(auth)));
    await expectRightDeadline(auth);
    expect(paths).to.eql(["/v1/challenge"]);
    setDeviceClock(-15 * MINUTE);
    await expectRightDeadline(auth);
    expect(paths).to.have.length(2);
  });

  it("goes by the access token while the relayer is down", async () => {
    setDeviceClock(-15 * MINUTE);
    let isDown = false;
    const { auth } = await withKey({
      through: (url, init) => (isDown ? Promise.reject(new TypeError("offline")) : fetch(url, init)),
    });
    isDown = true;
    await expectRightDeadline(auth);
  });

  it("signs in with no relayer, by the chain's time, when the device is an hour slow", async () => {
    const wallet = await relayer.node.fundedWallet();
    setDeviceClock(-60 * MINUTE);
    await createContractClient({ ...relayer, origin: APP_ORIGIN }).signIn(wallet, { form: "text" });
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);
  });

  it("gets the time from a relayer that issues no challenges", async () => {
    await relayer.restart({ AUTH_METHODS: "sign-in" });
    const { auth, paths } = await withKey();
    setDeviceClock(-15 * MINUTE);
    await expectRightDeadline(auth);
    expect(paths.at(-1)).to.match(/^\/v1\/nonce\//);
  });
});

// Random histories of calls, each step of which is compared with a model that knows nothing of bitmaps or packing.
import { loadFixture, setBalance, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import fc from "fast-check";
import { ethers } from "hardhat";
import { encodeEndSessionKeys } from "../../relayer/src/chain/contracts/batch-codec";
import {
  decodeNonceWindows,
  decodeTrial,
  encodeNonceWindows,
  encodeTrial,
  nonceState,
} from "../../relayer/src/chain/contracts/call-codec";
import { callOutcomes, grantKeys, signCall, submitCalls } from "./calls";
import { check, deployAuthenticator, endingOf, numberedKeys, ORIGIN, UNDER_COVERAGE } from "./fixture";

const USERS = numberedKeys(2, "user");
const KEYS = numberedKeys(2, "session key");
const JUMP = 2 ** 24;
const DAY = 86_400;
/** From the user's next nonce: around each edge of the window, and of a word. */
const OFFSETS = [0, 0, 0, 1, 2, -1, -2, -3, -191, -192, -193, 63, 190, 191, 192, 255, 256, JUMP - 1, JUMP];

const holder = { user: fc.nat(USERS.length - 1), key: fc.nat(KEYS.length - 1) };
const anyAttempt = fc.record({
  ...holder,
  offset: fc.constantFrom(...OFFSETS),
  action: fc.constantFrom("note", "note", "refuse", "burn"),
  fault: fc.constantFrom(...Array(6).fill("none"), "replay", "replay", "late", "own signature", "no target"),
  pick: fc.nat(),
});
const anyStep = fc.oneof(
  { weight: 8, arbitrary: fc.record({ do: fc.constant("batch"), attempts: fc.array(anyAttempt, { maxLength: 6 }) }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant("starve"), attempts: fc.tuple(anyAttempt, anyAttempt) }) },
  { weight: 3, arbitrary: fc.record({ do: fc.constantFrom("grant", "grant", "end", "revoke", "wait"), ...holder }) },
);

async function deployAll() {
  const { authenticator, funder } = await deployAuthenticator();
  const forwarder = await ethers.deployContract("CallForwarder", [authenticator, ORIGIN]);
  await grantKeys(
    authenticator,
    USERS.flatMap((user) => KEYS.map((key) => [user, key])),
  );
  for (const { address } of USERS) await setBalance(address, 10n ** 18n);
  return { authenticator, funder, forwarder, target: await ethers.deployContract("CallTarget", [forwarder]) };
}

class World {
  readonly used = USERS.map(() => new Set<number>());
  readonly live = USERS.map(() => KEYS.map(() => true));
  /** Every call that was signed, whether or not it was good then. */
  readonly seen = [];
  readonly ran = new Set<string>();

  constructor(
    readonly chain: Awaited<ReturnType<typeof deployAll>>,
    readonly met: Set<string>,
  ) {}

  next(user: number): number {
    return Math.max(-1, ...this.used[user]) + 1;
  }

  stateOf(user: number, nonce: number): string {
    if (nonce < this.next(user) - 192) return "behind";
    if (nonce >= this.next(user) + JUMP) return "ahead";
    return this.used[user].has(nonce) ? "used" : "usable";
  }

  async sign(attempt) {
    const { user, key, offset, action, fault, pick } = attempt;
    if (fault === "replay" && this.seen.length > 0) return this.seen[pick % this.seen.length];
    const { forwarder, target } = this.chain;
    const call = await signCall(forwarder, fault === "own signature" ? USERS[user] : KEYS[key], {
      user: USERS[user].address,
      to: fault === "no target" ? KEYS[key].address : target.target,
      nonce: Math.max(this.next(user) + offset, 0),
      data: target.interface.encodeFunctionData(action, action === "burn" ? [] : [pick]),
      ...(fault === "late" && { deadline: await time.latest().then((now) => now - 1) }),
    });
    this.seen.push({ ...call, attempt });
    return this.seen.at(-1);
  }

  /** What should become of a call now, which the model then remembers. */
  settle({ nonce, digest, attempt: { user, key, action, fault } }): string {
    if (fault === "late") return "expired";
    this.met.add(this.stateOf(user, nonce));
    if (this.stateOf(user, nonce) !== "usable") return "unusable_nonce";
    if (fault === "own signature" || !this.live[user][key]) return "no_live_key";
    if (fault === "no target") return "untrusting_target";
    expect(this.ran.has(digest), "ran before").to.equal(false);
    this.ran.add(digest);
    this.used[user].add(nonce);
    return action === "note" ? "succeeded" : "failed";
  }

  async batch({ attempts }): Promise<void> {
    const { forwarder, funder, target } = this.chain;
    const calls = [];
    for (const attempt of attempts) calls.push(await this.sign(attempt));
    const tried = decodeTrial(await funder.call({ to: forwarder, data: encodeTrial(calls) }));
    const outcomes = callOutcomes(forwarder, await submitCalls(forwarder, calls));
    expect(outcomes.map(({ logs, ...outcome }) => outcome)).to.deep.equal(tried);
    expect(outcomes).to.have.length(calls.length);
    for (const [index, { digest, status, logs }] of outcomes.entries()) {
      const call = calls[index];
      const notes = logs.map((log) => target.interface.parseLog(log).args.toArray());
      const note = [call.user, BigInt(call.attempt.pick)];
      expect([digest, status]).to.deep.equal([call.digest, this.settle(call)]);
      expect(notes).to.deep.equal(status === "succeeded" ? [note] : []);
      this.met.add(status);
    }
  }

  /** Too little gas for any call: the batch reverts, or else runs none. */
  async starve({ attempts }): Promise<void> {
    const { forwarder } = this.chain;
    const calls = [await this.sign(attempts[0]), await this.sign(attempts[1])];
    const receipt = await submitCalls(forwarder, calls, 200_000).catch((error) => {
      expect(error.message).to.include("InsufficientGas");
      this.met.add("starved");
    });
    for (const { status } of receipt ? callOutcomes(forwarder, receipt) : []) {
      expect(status).not.to.be.oneOf(["succeeded", "failed"]);
    }
  }

  async grant({ user, key }): Promise<void> {
    await grantKeys(this.chain.authenticator, [[USERS[user], KEYS[key]]]);
    this.live[user][key] = true;
  }

  async end({ user, key }): Promise<void> {
    const { authenticator, funder } = this.chain;
    const data = encodeEndSessionKeys([await endingOf(authenticator, USERS[user].address, KEYS[key])]);
    await funder.sendTransaction({ to: authenticator, data });
    this.live[user][key] = false;
  }

  async revoke({ user }): Promise<void> {
    await this.chain.authenticator.connect(USERS[user].key.connect(ethers.provider)).getFunction("revoke")(0);
    this.live[user].fill(false);
  }

  async wait(): Promise<void> {
    await time.increase(31 * DAY);
    for (const keys of this.live) keys.fill(false);
  }

  async checkViews(): Promise<void> {
    const { forwarder, funder } = this.chain;
    const data = encodeNonceWindows(USERS.map(({ address }) => address));
    for (const [user, window] of decodeNonceWindows(await funder.call({ to: forwarder, data })).entries()) {
      const next = this.next(user);
      expect([window.next, await forwarder.nextNonce(USERS[user].address)]).to.deep.equal([next, next]);
      const around = Array.from({ length: 200 }, (_, age) => next - age);
      const nonces = [...around, ...this.used[user], next + JUMP - 1, next + JUMP].filter((nonce) => nonce >= 0);
      expect(nonces.map((nonce) => nonceState(window, BigInt(nonce)))).to.deep.equal(
        nonces.map((nonce) => this.stateOf(user, nonce)),
      );
      const { nonce = 0 } = this.seen.at(-1) ?? {};
      expect(await forwarder.isUsableNonce(USERS[user].address, nonce)).to.equal(
        this.stateOf(user, nonce) === "usable",
      );
    }
  }
}

describe("random histories of calls", () => {
  it("run each at most once, only for a live key, and just as the model, the trial and the views say", async () => {
    const met = new Set<string>();
    const property = fc.asyncProperty(fc.array(anyStep, { minLength: 10, maxLength: 20 }), async (steps) => {
      const world = new World(await loadFixture(deployAll), met);
      for (const step of steps) {
        await world[step.do](step);
        await world.checkViews();
      }
    });
    await check(property, 12);
    if (UNDER_COVERAGE) return;
    const statuses = ["succeeded", "failed", "expired", "unusable_nonce", "no_live_key", "untrusting_target"];
    expect([...met]).to.have.members([...statuses, "usable", "used", "behind", "ahead", "starved"]);
  });
});

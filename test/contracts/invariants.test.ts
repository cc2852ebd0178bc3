// Random histories, each step of which is compared with a model that knows nothing of slots, templates or packing.
import { loadFixture, setBalance, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, id, type Signer } from "ethers";
import fc from "fast-check";
import { ethers } from "hardhat";
import { encodeEndSessionKeys } from "../../relayer/src/chain/contracts/batch-codec";
import {
  CHAIN_ID,
  check,
  deployAuthenticator,
  endingOf,
  numberedKeys,
  ORIGIN,
  outcomes,
  type Signed,
  sign,
  submitAlone,
  submitBatch,
  success,
  UNDER_COVERAGE,
} from "./fixture";

const HOUR = 3600;
const USERS = numberedKeys(2, "user");
const KEYS = numberedKeys(3, "session key");
const ORIGINS = [ORIGIN, "http://localhost:5173"];

const [anyUser, anyKey, anyOrigin] = [USERS, KEYS, ORIGINS].map(({ length }) => fc.nat(length - 1));
const anyAttempt = fc.record({
  user: anyUser,
  origin: anyOrigin,
  form: fc.constantFrom("authenticate", "typed", "text", "key", "key", "key"),
  key: anyKey,
  keyHours: fc.constantFrom(1, 5, 720),
  fault: fc.constantFrom(...Array(5).fill("none"), "replay", "other form", "ahead", "stranger", "late"),
  pick: fc.nat(),
});
const anyStep = fc.oneof(
  { weight: 2, arbitrary: fc.record({ do: fc.constant("alone"), attempt: anyAttempt }) },
  { weight: 3, arbitrary: fc.record({ do: fc.constant("batch"), attempts: fc.tuple(anyAttempt, anyAttempt) }) },
  { weight: 2, arbitrary: fc.record({ do: fc.constant("end"), pick: fc.nat() }) },
  fc.record({ do: fc.constant("revoke"), user: anyUser, skip: fc.constantFrom(0, 1, 2 ** 32 - 1) }),
  fc.record({ do: fc.constant("wait"), hours: fc.constantFrom(1, 4, 720) }),
);

class World {
  readonly nonces = new Map(USERS.map(({ address }) => [address, 0]));
  readonly signedIn = new Set<string>();
  /** Every grant there has ever been. One that was ended or revoked expires at 0. */
  readonly grants: { user: string; origin: string; key: string; expiresAt: number }[] = [];
  /** Every signature that was made, whether or not it was good then. */
  readonly seen: Signed[] = [];
  readonly used = new Set<string>();

  constructor(
    readonly authenticator: Contract,
    readonly funder: Signer,
    readonly met: Set<string>,
  ) {}

  async entryFor({ user, origin, form, key, keyHours, fault, pick }): Promise<Signed & { forged?: boolean }> {
    const earlier = this.seen.filter((entry) => entry.user === USERS[user].address);
    if (fault === "replay" && earlier.length > 0) return earlier[pick % earlier.length];

    const issuedAt = (await time.latest()) - 10;
    const terms = { chainId: pick % 2 ? 1 : CHAIN_ID, issuedAt };
    const sessionKey = { address: KEYS[key].address, expiresAt: issuedAt + keyHours * HOUR };
    const entry = await sign(this.authenticator, USERS[fault === "stranger" ? 1 - user : user], {
      user: USERS[user].address,
      method: form === "authenticate" ? "authenticate" : "sign-in",
      origin: ORIGINS[origin],
      nonce: this.nonces.get(USERS[user].address) + Number(fault === "ahead"),
      deadline: issuedAt + (fault === "late" ? 0 : 2 * HOUR),
      text: { text: terms, key: { ...terms, sessionKey } }[form],
    });
    if (fault === "stranger") return { ...entry, forged: true };
    this.seen.push(entry);
    if (fault !== "other form") return entry;
    return { ...entry, method: "sign-in", text: entry.text ? undefined : terms, forged: true };
  }

  /** What the contract must do with an entry at `now`. */
  apply(entry, now: number): string {
    const { user, origin, text } = entry;
    let outcome = success(entry);
    if (entry.forged || entry.nonce !== this.nonces.get(user)) outcome = "invalid_signature";
    if (entry.method === "sign-in" && now > entry.deadline) outcome = "expired";
    this.met.add(this.used.has(entry.signature) ? "a used signature" : outcome);
    if (outcome !== success(entry)) return outcome;

    expect(this.used.has(entry.signature), "a signature worked twice").to.equal(false);
    this.used.add(entry.signature);
    this.nonces.set(user, entry.nonce + 1);
    this.signedIn.add(user);
    if (text?.sessionKey)
      this.grants.push({ user, origin, key: text.sessionKey.address, expiresAt: text.sessionKey.expiresAt });
    return outcome;
  }

  async alone({ attempt }) {
    const entry = await this.entryFor(attempt);
    const now = (await time.latest()) + 1;
    await time.setNextBlockTimestamp(now);
    const [outcome] = await submitAlone(this.authenticator, entry).then(outcomes, ({ message }) => [
      { SignatureExpired: "expired", InvalidSignature: "invalid_signature" }[/error '(\w+)/.exec(message)?.[1]],
    ]);
    expect(outcome).to.equal(this.apply(entry, now));
  }

  /** One entry for each user, in whatever order the codec gives them. */
  async batch({ attempts }) {
    const entries = [];
    for (const [user, attempt] of attempts.entries()) entries.push(await this.entryFor({ ...attempt, user }));
    const receipt = await submitBatch(this.authenticator, entries);
    const now = await time.latest();
    expect(outcomes(receipt).sort()).to.deep.equal(entries.map((entry) => this.apply(entry, now)).sort());
  }

  async end({ pick }) {
    const { user, origin, key } = this.grants.at(-1 - (pick % 3)) ?? {
      user: USERS[0].address,
      origin: ORIGIN,
      key: KEYS[0].address,
    };
    const ending = await endingOf(
      this.authenticator,
      user,
      KEYS.find(({ address }) => address === key),
      origin,
    );
    await this.funder.sendTransaction({ to: this.authenticator, data: encodeEndSessionKeys([ending]) });
    await this.kill("ended", (grant) => grant.user === user && grant.origin === origin && grant.key === key);
  }

  async revoke({ user, skip }) {
    const { key, address } = USERS[user];
    await setBalance(address, 10n ** 18n);
    await this.authenticator.connect(key.connect(ethers.provider)).revoke(skip);
    this.nonces.set(address, this.nonces.get(address) + 1 + skip);
    this.signedIn.delete(address);
    await this.kill("revoked", (grant) => grant.user === address);
  }

  async wait({ hours }) {
    const now = await time.increase(hours * HOUR);
    await this.kill("timed out", ({ expiresAt }) => expiresAt > 0 && expiresAt <= now, 0);
  }

  async kill(how: string, matches, liveAt = undefined) {
    const now = liveAt ?? (await time.latest());
    for (const grant of this.grants.filter(matches)) {
      if (grant.expiresAt > now) this.met.add(`a key ${how}`);
      grant.expiresAt = 0;
    }
  }

  /** The model's nonces only rise, and a bad entry leaves it alone: equality proves the same of the contract. */
  async compare() {
    const now = await time.latest();
    for (const { address: user } of USERS) {
      expect(await this.authenticator.getNonce(user)).to.equal(this.nonces.get(user));
      expect(await this.authenticator.isAuthenticated(user)).to.equal(this.signedIn.has(user));
      for (const origin of ORIGINS) {
        for (const { address: key } of KEYS) {
          const live = this.grants.some(
            (it) => it.user === user && it.origin === origin && it.key === key && now < it.expiresAt,
          );
          expect(await this.authenticator.isSessionKey(user, id(origin), key)).to.equal(live);
        }
      }
    }
  }
}

describe("in any history", () => {
  // Its thousands of calls take minutes on instrumented code.
  if (UNDER_COVERAGE) return;

  it("no nonce falls, no signature works twice or in the other form, no key outlives its end, and a bad entry changes nothing", async () => {
    const met = new Set<string>();
    const property = fc.asyncProperty(fc.noBias(fc.array(anyStep, { minLength: 20, maxLength: 20 })), async (steps) => {
      const { authenticator, funder } = await loadFixture(deployAuthenticator);
      const world = new World(authenticator, funder, met);
      for (const step of steps) {
        await world[step.do](step as never);
        await world.compare();
      }
    });
    await check(property, Number(process.env.HISTORIES ?? 9));
    expect([...met]).to.have.members([
      ...["SignedIn", "Authenticated", "expired", "invalid_signature", "a used signature"],
      ...["a key ended", "a key revoked", "a key timed out"],
    ]);
  });
});

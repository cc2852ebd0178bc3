import { loadFixture } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, dataLength, dataSlice } from "ethers";
import fc from "fast-check";
import { encodeBatch } from "../../relayer/src/chain/contracts/batch-codec";
import {
  check,
  deployAuthenticator,
  digestOf,
  events,
  hexBytes,
  METHODS,
  numberedKeys,
  outcomes,
  sign,
  submitBatch,
} from "./fixture";

const users = numberedKeys(4);

describe("submitBatch", () => {
  let authenticator: Contract;
  beforeEach(async () => {
    ({ authenticator } = await loadFixture(deployAuthenticator));
  });

  const unpack = (entries) => authenticator.interface.decodeFunctionData("submitBatch", encodeBatch(entries));

  it("gives each entry one event, in order, as a model of the nonces says", async () => {
    const nonces = users.map(() => 0n);
    const step = fc.record({
      who: fc.nat(users.length - 1),
      method: fc.constantFrom(...METHODS),
      origin: fc.constantFrom("", "https://a.example", "https://b.example"),
      walletGas: fc.constantFrom(0, 20_000),
      fault: fc.constantFrom("none", "none", "none", "stale", "ahead", "expired", "junk"),
      junk: hexBytes(0, 200),
    });
    const property = fc.asyncProperty(fc.array(step, { maxLength: 16, size: "max" }), async (steps) => {
      const entries = [];
      const expected = [];
      for (const { who, fault, junk, ...fields } of steps) {
        const [nonce, user] = [nonces[who], users[who].address.toLowerCase()];
        const faults = {
          stale: { nonce: nonce === 0n ? 9n : nonce - 1n },
          ahead: { nonce: nonce + 1n },
          expired: { method: "sign-in", deadline: 1 },
          junk: { signature: junk },
        };
        const entry = await sign(authenticator, users[who], { ...fields, nonce, ...faults[fault] });
        entries.push(entry);
        if (fault !== "none") {
          expected.push({ name: "Skipped", user, nonce, reason: fault === "expired" ? fault : "invalid_signature" });
          continue;
        }
        nonces[who]++;
        const signedIn = { name: "SignedIn", user, nonce, digest: digestOf(entry) };
        expected.push(entry.method === "sign-in" ? signedIn : { name: "Authenticated", user });
      }
      expect(events(await submitBatch(authenticator, entries))).to.deep.equal(expected);
      expect(await authenticator.getNonces(users.map(({ address }) => address))).to.deep.equal(nonces);
    });
    await check(property, 20);
  });

  it("uses a signature once, however often a batch repeats it", async () => {
    const entry = await sign(authenticator, users[0]);
    const receipt = await submitBatch(authenticator, [entry, entry, entry]);
    expect(outcomes(receipt)).to.deep.equal(["SignedIn", "invalid_signature", "invalid_signature"]);
  });

  it("does not count a skipped entry as a sign-in", async () => {
    await submitBatch(authenticator, [await sign(authenticator, users[0], { nonce: 1 })]);
    expect(await authenticator.isAuthenticated(users[0].address)).to.equal(false);
  });

  it("reaches the last of 255 origins", async () => {
    const good = await sign(authenticator, users[0]);
    const others = Array.from({ length: 254 }, (_, index) => ({ ...good, origin: `${index}`, deadline: 0 }));
    expect(outcomes(await submitBatch(authenticator, [...others, good])).at(-1)).to.equal("SignedIn");
  });

  for (const method of METHODS) {
    it(`reverts wherever a last ${method} entry is cut short`, async () => {
      const first = await sign(authenticator, users[0]);
      const [origins, packed] = unpack([first, await sign(authenticator, users[1], { method })]);
      for (let end = dataLength(unpack([first])[1]) + 1; end < dataLength(packed); end++) {
        const call = authenticator.submitBatch.staticCall([...origins], dataSlice(packed, 0, end));
        await expect(call, `at byte ${end}`).revertedWithCustomError(authenticator, "MalformedBatch");
      }
    });
  }

  it("reverts if an entry names an origin that is not in the list", async () => {
    const [, packed] = unpack([await sign(authenticator, users[0])]);
    await expect(authenticator.submitBatch([], packed)).revertedWithCustomError(authenticator, "MalformedBatch");
  });
});

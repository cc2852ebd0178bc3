import { expect } from "chai";
import { type Contract, concat, dataSlice, toBeHex, zeroPadBytes } from "ethers";
import fc from "fast-check";
import { ethers } from "hardhat";
import { CURVE_ORDER, check, compact, hexBytes, numberedKeys } from "./fixture";

const uint256 = fc.bigInt(0n, 2n ** 256n - 1n);

describe("assembly and its plain twin agree", () => {
  let twins: Contract;
  before(async () => {
    twins = await ethers.deployContract("Twins");
  });

  it("on the digests", () =>
    check(
      fc.asyncProperty(hexBytes(20), uint256, hexBytes(32), hexBytes(32), uint256, async (...fields) => {
        expect(await twins.digests(...fields)).to.deep.equal(await twins.plainDigests(...fields));
      }),
      50,
    ));

  it("on a batch entry, whole or cut short", async () => {
    const header = fc
      .tuple(hexBytes(20), fc.oneof(fc.constant(255), fc.nat(255)), hexBytes(9), fc.oneof(fc.nat(80), fc.nat(300)))
      .map(([user, index, limits, length]) => concat([user, toBeHex(index, 1), limits, toBeHex(length, 2)]));
    const seen = new Set<boolean>();
    const property = fc.asyncProperty(hexBytes(0, 40), header, hexBytes(0, 300), async (earlier, head, rest) => {
      const args = [concat([earlier, head, rest]), ethers.dataLength(earlier)];
      const plain = await twins.plainRead(...args).catch(() => "malformed");
      seen.add(plain === "malformed");
      expect(await twins.read(...args).catch(() => "malformed")).to.deep.equal(plain);
    });
    await check(property, 100);
    expect([...seen]).to.have.members([true, false]);
  });

  it("on a key's signature, however it is spelt or spoilt", async () => {
    const [{ address, signDigest }] = numberedKeys(1);
    const withV = (signature, v) => concat([dataSlice(signature, 0, 64), toBeHex(v, 1)]);
    const anySpelling = fc.oneof(
      fc.constantFrom(compact, (signature) => signature),
      fc.constantFrom(0, 1, 2, 26, 27, 28, 29, 255).map((v) => (signature) => withV(signature, v)),
      fc.constantFrom(27, 28).map((v) => (signature) => {
        const highS = toBeHex(CURVE_ORDER - BigInt(dataSlice(signature, 32, 64)), 32);
        return withV(concat([dataSlice(signature, 0, 32), highS]), v);
      }),
      fc.constantFrom(0, 63, 64, 66).map((length) => (signature) => dataSlice(concat([signature, "0x00"]), 0, length)),
      fc.constantFrom(64, 65).map((length) => () => zeroPadBytes("0x", length)),
    );
    const seen = new Set<boolean>();
    const anyUser = fc.constantFrom(address, address, address, ethers.ZeroAddress);
    const property = fc.asyncProperty(anyUser, hexBytes(32), anySpelling, async (user, digest, spell) => {
      const args = [user, digest, spell(await signDigest(digest))];
      const plain = await twins.plainSignedByKey(...args);
      seen.add(plain);
      expect(await twins.signedByKey.staticCall(...args)).to.equal(plain);
    });
    await check(property, 100);
    expect([...seen]).to.have.members([true, false]);
  });

  it("on the question to a wallet", () =>
    check(
      fc.asyncProperty(hexBytes(32), hexBytes(0, 100), async (...args) => {
        expect(await twins.question(...args)).to.equal(await twins.plainQuestion(...args));
      }),
      30,
    ));

  it("on a wallet's reply", async () => {
    const yes = zeroPadBytes("0x1626ba7e", 64);
    const anyReply = fc.oneof(
      fc.constantFrom(0, 4, 31, 32, 33, 64).map((length) => dataSlice(yes, 0, length)),
      fc.tuple(fc.nat(32), hexBytes(0, 40)).map(([length, rest]) => concat([dataSlice(yes, 0, length), rest])),
    );
    const seen = new Set<boolean>();
    const property = fc.asyncProperty(
      fc.boolean(),
      anyReply,
      hexBytes(32),
      hexBytes(0, 100),
      async (reverts, reply, ...question) => {
        const wallet = await ethers.deployContract("ScriptedWallet", [reverts, reply]);
        const plain = await twins.plainAccepts(wallet, ...question);
        seen.add(plain);
        expect(await twins.accepts(wallet, ...question)).to.equal(plain);
      },
    );
    await check(property, 60);
    expect([...seen]).to.have.members([true, false]);
  });
});

import { expect } from "chai";
import * as ethers from "ethers";
import fc from "fast-check";
import { checksumAddress, isAddress } from "../../relayer/src/crypto/address";
import { fromHex, toHex } from "../../relayer/src/crypto/hex";
import { keccak256, keccakLoaded } from "../../relayer/src/crypto/keccak";
import { compactSignature, nativeRecovery, portableRecovery, recoverAddress } from "../../relayer/src/crypto/recover";
import { Digests } from "../../relayer/src/proofs/digests";
import { AUTHENTICATE_TYPES, authenticatorDomain, SIGN_IN_TYPES } from "../../sdk/src/protocol/typed-data";

const check = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 712, numRuns });
const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const address = bytes(20).map(ethers.hexlify);
const word = (value) => fromHex(ethers.toBeHex(value, 32));
const key = fc.bigInt(1n, ethers.N - 1n).map((secret) => new ethers.SigningKey(word(secret)));

describe("the fast cryptography, beside ethers", () => {
  before(async () => {
    expect(await keccakLoaded, "WebAssembly Keccak loaded").to.equal(true);
    expect(nativeRecovery, "libsecp256k1 loaded").to.be.a("function");
  });

  it("hashes alike, at every length around a block and for a slice of a larger buffer", () => {
    const data = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index * 31));
    for (const length of [...Array(300).keys(), 16_384, 16_385, 69_000]) {
      const slice = data.subarray(7, 7 + length);
      expect(toHex(keccak256(slice))).to.equal(ethers.keccak256(slice));
    }
  });

  it("writes and judges checksums alike", () => {
    check(300, address, fc.nat(39), (lower, index) => {
      const checksummed = ethers.getAddress(lower);
      expect(checksumAddress(lower)).to.equal(checksummed);
      const digit = checksummed[index + 2];
      const flipped = digit === digit.toLowerCase() ? digit.toUpperCase() : digit.toLowerCase();
      const damaged = checksummed.slice(0, index + 2) + flipped + checksummed.slice(index + 3);
      for (const text of [lower, checksummed, `0x${lower.slice(2).toUpperCase()}`, damaged, `${lower}0`]) {
        expect(isAddress(text), text).to.equal(ethers.isAddress(text));
      }
    });
  });

  it("recovers the signer from every spelling of a signature, and refuses its high-s twin", () => {
    check(40, key, bytes(32), (signer, digest) => {
      const { r, s, yParity, compactSerialized } = signer.sign(digest);
      const spelt = (s, v) => Buffer.concat([fromHex(r), word(s), Buffer.of(v)]);
      const compact = fromHex(compactSerialized);
      for (const form of [compact, spelt(s, yParity), spelt(s, 27 + yParity)]) {
        expect(compactSignature(form)).to.deep.equal(compact);
      }
      for (const recovery of [nativeRecovery, portableRecovery]) {
        expect(recoverAddress(digest, compact, recovery)).to.equal(ethers.computeAddress(signer).toLowerCase());
      }
      for (const form of [spelt(ethers.N - BigInt(s), 28 - yParity), spelt(s, 2), spelt(s, 37), compact.subarray(1)]) {
        expect(compactSignature(form)).to.equal(undefined);
      }
    });
  });

  it("gives one verdict, natively or not, on bytes that no key signed", () => {
    const edges = [0n, 1n, 2n, ethers.N / 2n, ethers.N / 2n + 1n, ethers.N - 1n, ethers.N, 2n ** 256n - 1n];
    const scalar = fc.oneof(fc.constantFrom(...edges), fc.bigInt(0n, ethers.N)).map(word);
    const verdicts = new Set();
    check(250, scalar, scalar, scalar, fc.constantFrom(27, 28), (digest, r, s, v) => {
      const compact = compactSignature(Buffer.concat([r, s, Buffer.of(v)]));
      expect(compact === undefined).to.equal(ethers.toBigInt(s) > ethers.N / 2n);
      if (!compact) return;
      const recovered = recoverAddress(digest, compact, nativeRecovery);
      expect(recoverAddress(digest, compact, portableRecovery)).to.equal(recovered);
      verdicts.add(typeof recovered);
    });
    expect([...verdicts]).to.have.members(["string", "undefined"]);
  });

  it("makes the digests that TypedDataEncoder makes", () => {
    const fields = fc.record({
      address,
      nonce: fc.maxSafeNat(),
      origin: fc.string({ unit: "binary" }),
      challenge: bytes(32).map(ethers.hexlify),
      deadline: fc.maxSafeNat(),
    });
    check(150, fc.record({ chainId: fc.maxSafeNat(), contract: address }), fields, (deployment, signIn) => {
      const digests = new Digests(deployment);
      const hash = (types) =>
        ethers.TypedDataEncoder.hash(authenticatorDomain(deployment), types, { ...signIn, user: signIn.address });
      expect(toHex(digests.signIn(signIn))).to.equal(hash(SIGN_IN_TYPES));
      expect(toHex(digests.authenticate(signIn.address, signIn.nonce))).to.equal(hash(AUTHENTICATE_TYPES));
    });
  });
});

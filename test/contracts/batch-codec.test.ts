import { expect } from "chai";
import { concat, dataLength, Interface, id, solidityPacked, ZeroAddress, ZeroHash } from "ethers";
import fc from "fast-check";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import { decodeEvent, decodeNonces, encodeBatch, encodeGetNonces } from "../../relayer/src/chain/contracts/batch-codec";
import { check, hexBytes, METHODS } from "./fixture";

const abi = new Interface(AUTHENTICATOR_ABI);
const uint256 = fc.bigInt(0n, 2n ** 256n - 1n);

describe("the batch codec", () => {
  it("encodes a batch as ethers' coder does", () => {
    const anyEntry = fc.record({
      method: fc.constantFrom(...METHODS),
      user: hexBytes(20),
      origin: fc.oneof(fc.constant("https://a.example"), fc.string({ unit: "binary", maxLength: 40 })),
      challenge: hexBytes(32),
      deadline: fc.nat(2 ** 48 - 1),
      signature: hexBytes(0, 300),
      walletGas: fc.nat(2 ** 24 - 1),
    });
    const property = fc.asyncProperty(fc.array(anyEntry), async (entries) => {
      const origins = [...new Set(entries.filter(({ method }) => method === "sign-in").map(({ origin }) => origin))];
      const packed = entries.map(({ method, user, origin, challenge, deadline, signature, walletGas }) => {
        const [index, until, secret] =
          method === "sign-in" ? [origins.indexOf(origin), deadline, challenge] : [255, 0, "0x"];
        return solidityPacked(
          ["address", "uint8", "uint48", "uint24", "uint16", "bytes", "bytes"],
          [user, index, until, walletGas, dataLength(signature), secret, signature],
        );
      });
      expect(encodeBatch(entries)).to.equal(abi.encodeFunctionData("submitBatch", [origins, concat(packed)]));
    });
    return check(property, 60);
  });

  const entry = {
    method: "sign-in",
    user: ZeroAddress,
    origin: "",
    challenge: ZeroHash,
    deadline: 0,
    signature: "0x",
    walletGas: 0,
  } as const;

  it("names a field that would shift the entries after it", () => {
    const wrong = {
      user: ["0x00", `${ZeroAddress}00`, `00${ZeroAddress.slice(2)}`],
      challenge: ["0x", `${ZeroHash}00`],
      deadline: [-1, 0.5, 2 ** 48, Number.NaN],
      walletGas: [-1, 2 ** 24],
      signature: ["", "0x0", "0xzz", `0x${"00".repeat(2 ** 16)}`],
    };
    for (const [field, values] of Object.entries(wrong)) {
      for (const value of values) expect(() => encodeBatch([{ ...entry, [field]: value }])).to.throw(RangeError, field);
    }
  });

  it("refuses a 256th origin, whose index would mean Authenticate", () => {
    const entries = Array.from({ length: 256 }, (_, index) => ({ ...entry, origin: `${index}` }));
    expect(() => encodeBatch(entries)).to.throw(RangeError, "at most 255 origins");
  });

  it("reads each event as ethers' coder writes it", () =>
    check(
      fc.asyncProperty(hexBytes(20), uint256, hexBytes(32), async (user, nonce, digest) => {
        const read = (name: string, ...values: unknown[]) => decodeEvent(abi.encodeEventLog(name, [user, ...values]));
        expect(read("Authenticated")).to.deep.equal({ name: "Authenticated", user });
        expect(read("SignedIn", nonce, digest)).to.deep.equal({ name: "SignedIn", user, nonce, digest });
        expect(read("Revoked", nonce)).to.deep.equal({ name: "Revoked", user, nonce });
        expect(read("Skipped", nonce, 0)).to.deep.equal({ name: "Skipped", user, nonce, reason: "expired" });
        expect(read("Skipped", nonce, 1)).to.deep.equal({ name: "Skipped", user, nonce, reason: "invalid_signature" });
      }),
      20,
    ));

  it("passes over other logs", () => {
    expect(decodeEvent({ topics: [], data: "0x" })).to.equal(undefined);
    expect(decodeEvent({ topics: [id("Other(address)"), ZeroHash], data: "0x" })).to.equal(undefined);
  });

  it("asks for and reads nonces as ethers' coder does, and refuses a short answer", () =>
    check(
      fc.asyncProperty(fc.array(hexBytes(20)), fc.array(uint256), async (users, nonces) => {
        expect(encodeGetNonces(users)).to.equal(abi.encodeFunctionData("getNonces", [users]));
        const answer = abi.encodeFunctionResult("getNonces", [nonces]);
        expect(decodeNonces(answer)).to.deep.equal(nonces);
        for (const short of ["0x", answer.slice(0, -2)]) expect(() => decodeNonces(short)).to.throw(RangeError);
      }),
      20,
    ));
});

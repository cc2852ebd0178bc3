// The SDK's own encodings, against the libraries that it leaves out.
import { base58 } from "@scure/base";
import { createSignInMessageText } from "@solana/wallet-standard-util";
import { expect } from "chai";
import {
  hashMessage as ethersHashMessage,
  getAddress,
  getBytes,
  Interface,
  id,
  SigningKey,
  TypedDataEncoder,
} from "ethers";
import { buildSignIn } from "../../sdk/src";
import { checksumAddress, encodeCall, fromHex, hashMessage, toBase58, toHex } from "../../sdk/src/protocol/encoding";
import { hashTypedData } from "../../sdk/src/protocol/hash-typed-data";
import { messageFields } from "../../sdk/src/protocol/messages";
import { recoverAddress, signDigest } from "../../sdk/src/wallets/local-key";
import { solanaMessage } from "../../sdk/src/wallets/solana";

/** Seeded bytes of each length around a word's edge. */
const SAMPLES = [0, 1, 31, 32, 33, 64, 65].map((length) =>
  getBytes(id(`${length}`) + id("a").slice(2).repeat(2)).slice(0, length),
);
const address = (seed) => getAddress(id(`${seed}`).slice(0, 42));

describe("SDK encodings", () => {
  it("writes hex and base58, leading zeros included, and reads only whole bytes of hex", () => {
    for (const bytes of SAMPLES.flatMap((sample) => [sample, Uint8Array.of(0, 0, ...sample)])) {
      expect([fromHex(toHex(bytes)), toBase58(bytes)]).to.eql([bytes, base58.encode(bytes)]);
    }
    for (const bad of ["", "ab", "0x1", "0xzz", "0x 1"]) expect(() => fromHex(bad)).to.throw("0x hex");
  });

  it("checksums an address in one case, and refuses a wrong checksum or length", () => {
    for (let seed = 0; seed < 50; seed++) {
      const digits = address(seed).slice(2);
      for (const form of [`0x${digits}`, digits.toLowerCase(), `0x${digits.toUpperCase()}`]) {
        expect(checksumAddress(form)).to.equal(address(seed));
      }
    }
    const flipped = address(0).replace(/[a-f]/, (letter) => letter.toUpperCase());
    for (const bad of [flipped, address(0).slice(0, -1), `${address(0)}\n`, "", undefined]) {
      expect(() => checksumAddress(bad, "user")).to.throw("user must be");
    }
  });

  it("encodes calls and hashes messages as ethers does", () => {
    const signature = "f(address,string,(uint256,bool),bytes)";
    const abi = new Interface([`function ${signature}`]);
    for (const [seed, bytes] of SAMPLES.entries()) {
      const [user, text, big] = [address(seed), "ü🌍x".repeat(seed * 2), 2n ** BigInt(seed * 40)];
      expect(encodeCall(signature, [user, text, big, true, toHex(bytes)])).to.equal(
        abi.encodeFunctionData("f", [user, text, [big, true], bytes]),
      );
      expect(hashMessage(text)).to.equal(ethersHashMessage(text));
      const fields = { user, nonce: big, origin: text, challenge: id(text), deadline: seed };
      const data = buildSignIn({ chainId: seed + 1, contract: user, ...fields });
      expect(hashTypedData(data)).to.equal(TypedDataEncoder.hash(data.domain, data.types, data.message));
    }
  });

  it("signs as ethers does, and recovers from both lengths of signature", async () => {
    for (let seed = 0; seed < 6; seed++) {
      const [key, digest] = [new SigningKey(id(`key ${seed}`)), id(`digest ${seed}`)];
      const { serialized, compactSerialized } = key.sign(digest);
      expect(await signDigest(key.privateKey, digest)).to.equal(serialized);
      expect(recoverAddress(digest, compactSerialized)).to.equal(recoverAddress(digest, serialized));
    }
  });

  it("writes the Solana message that the Wallet Standard's library writes", () => {
    for (const statement of [undefined, "Hello."]) {
      const fields = messageFields("https://app.example", { nonce: "12345678", now: 1, statement });
      expect(solanaMessage(fields, "Abc")).to.equal(createSignInMessageText({ ...fields, address: "Abc" }));
    }
  });
});

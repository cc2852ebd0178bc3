import { readFileSync } from "node:fs";
import { expect } from "chai";
import { id, MaxUint256, Wallet } from "ethers";
import { Wallet as Wallet5 } from "ethers5";
import { privateKeyToAccount } from "viem/accounts";
import { Authenticator__factory, buildAuthenticate, buildSignIn } from "../../sdk/src";
import { TestWallet } from "../support/eip1193-wallet";

const key = id("typed data") as `0x${string}`;
const signer = new Wallet(key);
const fields = { chainId: 11155111, contract: Wallet.createRandom().address, user: signer.address };
const signIn = { ...fields, origin: "https://bücher.example", challenge: id("verifier"), deadline: 2_000_000_000 };

function signRaw(payload) {
  const wallet = new TestWallet({ keys: [key], chainId: fields.chainId, connected: true });
  return wallet.request({ method: "eth_signTypedData_v4", params: [signer.address, JSON.stringify(payload)] });
}

describe("SDK typed data", () => {
  for (const nonce of [0n, 2n ** 53n + 1n, MaxUint256]) {
    for (const data of [buildAuthenticate({ ...fields, nonce }), buildSignIn({ ...signIn, nonce })]) {
      it(`${data.primaryType} of nonce ${nonce} is signed alike by ethers 5 and 6, viem and eth_signTypedData_v4`, async () => {
        const { domain, types, message } = data;
        const expected = await signer.signTypedData(domain, types, message);
        expect(await new Wallet5(key)._signTypedData(domain, types, message)).to.equal(expected);
        expect(await privateKeyToAccount(key).signTypedData(data)).to.equal(expected);
        expect(await signRaw(data)).to.equal(expected);
      });
    }
  }

  it("needs the EIP712Domain type that only its JSON form has", async () => {
    const data = buildAuthenticate({ ...fields, nonce: 0 });
    const payload = JSON.parse(JSON.stringify(data));
    expect(await signRaw({ ...payload, types: data.types })).not.to.equal(await signRaw(payload));
  });

  it("takes a whole number in any usual form", () => {
    const expected = JSON.stringify(buildAuthenticate({ ...fields, nonce: 26n }));
    for (const nonce of [26, "26", "0x1a"]) {
      expect(JSON.stringify(buildAuthenticate({ ...fields, chainId: "0xaa36a7", nonce }))).to.equal(expected);
    }
  });

  it("calls only members that the compiled contract has", () => {
    const source = ["contract-client", "get-nonce", "sign-in-proof", "transact"]
      .map((name) => readFileSync(require.resolve(`../../sdk/src/chain/${name}`), "utf8"))
      .join("");
    const used = [...source.matchAll(/"(\w+\([\w,()]*\))"/g)].map(([, signature]) => signature);
    const members = Authenticator__factory.createInterface().fragments.filter(({ type }) => type !== "constructor");
    expect(used).to.have.length(9);
    expect(members.map((member) => member.format("sighash"))).to.include.members(used);
  });
});

import { loadFixture } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, concat, dataLength, dataSlice, getBytes, hexlify } from "ethers";
import fc from "fast-check";
import { artifacts, ethers } from "hardhat";
import { PROBE_CREATION_CODE } from "../../relayer/src/chain/contracts/artifacts";
import { decodeProbe, encodeProbe, PROBE_GAS } from "../../relayer/src/chain/contracts/signature-probe";
import { check, digestOf, hexBytes, METHODS, outcomes, sign, submitBatch, success, UNDER_COVERAGE } from "./fixture";
import { BAD, deployWallets, GOOD, WALLET_GAS, type Wallets } from "./wallet-kinds";

async function probe(entry, gasLimit = PROBE_GAS) {
  const data = encodeProbe(entry.user, digestOf(entry), entry.signature, entry.walletGas);
  if (!UNDER_COVERAGE) return decodeProbe(await ethers.provider.call({ data, gasLimit }));
  const { bytecode } = await artifacts.readArtifact("SignatureProbe");
  return decodeProbe(await ethers.provider.call({ data: bytecode + data.slice(PROBE_CREATION_CODE.length) }));
}

/** The relayer recovers a key itself, and probes only if that fails. */
const isKey = (kind: string) => /^a key|its key$/.test(kind);

const anyChange = fc.oneof(
  { weight: 3, arbitrary: fc.constant((signature: string) => signature) },
  fc.nat().map((bit) => (signature: string) => {
    const bytes = getBytes(signature);
    if (bytes.length > 0) bytes[(bit >> 3) % bytes.length] ^= 1 << (bit & 7);
    return hexlify(bytes);
  }),
  fc.nat().map((end) => (signature: string) => dataSlice(signature, 0, end % (dataLength(signature) + 1))),
  hexBytes(1, 40).map((extra) => (signature: string) => concat([signature, extra])),
);

describe("the signature probe", () => {
  let authenticator: Contract;
  let wallets: Wallets;
  beforeEach(async () => {
    ({ authenticator, wallets } = await loadFixture(deployWallets));
  });

  it("gives the contract's verdict for any contract wallet but one that tells a simulation apart", async () => {
    const kinds = Object.keys({ ...GOOD, ...BAD }).filter((kind) => kind !== "two-faced" && !isKey(kind));
    const verdicts = new Set<boolean>();
    const property = fc.asyncProperty(
      fc.constantFrom(...kinds),
      fc.constantFrom(...METHODS),
      fc.constantFrom(0, 2_000, 100_000, WALLET_GAS, WALLET_GAS, WALLET_GAS),
      anyChange,
      async (kind, method, walletGas, change) => {
        const nonce = await authenticator.getNonce(wallets[kind].address);
        const signed = await sign(authenticator, wallets[kind], { method, nonce, walletGas });
        const entry = { ...signed, signature: change(signed.signature) };
        const { valid } = await probe(entry);
        verdicts.add(valid);
        const expected = valid ? success(entry) : "invalid_signature";
        expect(outcomes(await submitBatch(authenticator, [entry]))).to.deep.equal([expected]);
      },
    );
    await check(property, 100);
    expect([...verdicts]).to.have.members([true, false]);
  });

  for (const kind of Object.keys(GOOD).filter((kind) => !isKey(kind))) {
    it(`measures an allowance that is enough for ${kind}`, async () => {
      const entry = await sign(authenticator, wallets[kind], { walletGas: WALLET_GAS });
      const { valid, walletGas, delegated } = await probe(entry);
      expect({ valid, delegated }).to.deep.equal({ valid: true, delegated: kind.includes("EIP-7702") });

      expect(outcomes(await submitBatch(authenticator, [{ ...entry, walletGas }]))).to.deep.equal(["SignedIn"]);
    });
  }

  if (UNDER_COVERAGE) return;

  it("asks for enough gas for a 16 KiB signature and a wallet that burns its allowance", async () => {
    for (const walletGas of [1, WALLET_GAS, 5_000_000]) {
      const entry = await sign(authenticator, wallets["burns gas"], {
        walletGas,
        signature: `0x${"ff".repeat(16_384)}`,
      });
      expect((await probe(entry)).valid).to.equal(false);
    }
  });

  it("reverts, rather than blame the wallet, when it is given too little gas", async () => {
    const entry = await sign(authenticator, wallets["an ERC-1271 wallet"], { walletGas: 5_000_000 });
    await expect(probe(entry, 2_000_000)).revertedWithPanic(1);
  });
});

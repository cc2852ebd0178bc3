import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture, setCode, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { type Contract, concat, dataSlice, keccak256, type Signer, toBeHex, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import solc from "solc";
import { CALL_FORWARDER, CONTRACTS } from "../../relayer/src/chain/contracts/artifacts";
import { encodeEndSessionKeys } from "../../relayer/src/chain/contracts/batch-codec";
import { decodeTrial, encodeCalls, encodeTrial } from "../../relayer/src/chain/contracts/call-codec";
import { buildCall } from "../../sdk/src/protocol/call";
import { delegate, deployDouble, keyWallet } from "../support/wallets";
import { callOutcomes, grantKeys, signCall, statusesOf, submitCalls } from "./calls";
import { CHAIN_ID, compact, deployAuthenticator, endingOf, numberedKeys, ORIGIN, UNDER_COVERAGE } from "./fixture";

const [alice, bob] = numberedKeys(2);
const [phone, laptop, bobsKey, otherSitesKey] = numberedKeys(4, "device");
const JUMP = 2 ** 24;

async function deployAll() {
  const { authenticator, funder } = await deployAuthenticator();
  const forwarder = await ethers.deployContract("CallForwarder", [authenticator, ORIGIN]);
  await grantKeys(authenticator, [
    [alice, phone],
    [alice, laptop],
    [bob, bobsKey],
  ]);
  await grantKeys(authenticator, [[alice, otherSitesKey]], "https://other.example");
  return { authenticator, funder, forwarder, target: await ethers.deployContract("CallTarget", [forwarder]) };
}

describe("CallForwarder", () => {
  let authenticator: Contract;
  let forwarder: Contract;
  let target: Contract;
  let funder: Signer;
  beforeEach(async () => {
    ({ authenticator, forwarder, target, funder } = await loadFixture(deployAll));
  });

  const data = (name: string, ...args) => target.interface.encodeFunctionData(name, args);
  /** Alice notes her nonce from her phone, unless `fields` say otherwise. */
  const call = (nonce: number, fields = {}, key = phone) =>
    signCall(forwarder, key, { user: alice.address, to: target.target, nonce, data: data("note", nonce), ...fields });
  const callsWith = (nonces: number[]) => Promise.all(nonces.map((nonce) => call(nonce)));
  const run = async (...calls) => callOutcomes(forwarder, await submitCalls(forwarder, await Promise.all(calls)));
  const statuses = async (...calls) => statusesOf(forwarder, await Promise.all(calls));
  const notesOf = ({ logs }) => logs.map((log) => target.interface.parseLog(log).args.toArray());

  it("calls as the user, with a signature that ethers makes from the contract's own domain", async () => {
    const [, name, version, chainId, verifyingContract] = await forwarder.eip712Domain();
    const unsigned = await call(0);
    const { types } = buildCall({ chainId, contract: verifyingContract }, unsigned);
    const signature = await phone.key.signTypedData({ name, version, chainId, verifyingContract }, types, unsigned);
    const [outcome] = await run({ ...unsigned, signature: compact(signature) });
    expect(outcome).to.include({ digest: unsigned.digest, status: "succeeded" });
    expect(notesOf(outcome)).to.deep.equal([[alice.address, 0n]]);
  });

  it("has no owner and takes no ether", async () => {
    const writers = forwarder.interface.fragments.filter((fragment) => "constant" in fragment && !fragment.constant);
    expect(writers.map((fragment) => fragment.format())).to.have.members(["execute(bytes)", "executeAndReport(bytes)"]);
    for (const data of ["0x", encodeCalls([])]) {
      await expect(funder.sendTransaction({ to: forwarder, data, value: 1 })).to.be.reverted;
    }
  });

  it("cannot be deployed for an origin or a contract that could never have a key", async () => {
    const deploy = (...args) => ethers.deployContract("CallForwarder", args);
    for (const origin of ["", "app.example.com", `${ORIGIN}/`, `${ORIGIN}/game`]) {
      await expect(deploy(authenticator, origin)).revertedWithCustomError(forwarder, "InvalidOrigin");
    }
    const version1 = await deployDouble(funder, { abi: [], bytecode: CONTRACTS[1].creationCode });
    for (const other of [version1, ZeroAddress, alice.address]) {
      await expect(deploy(other, ORIGIN)).revertedWithCustomError(forwarder, "InvalidAuthenticator");
    }
  });

  describe("nonces", () => {
    it("let 20 calls from each of two devices run once each, in the order of the batch", async () => {
      const nonces = Array.from({ length: 40 }, (_, index) => (index * 7) % 40);
      const calls = await Promise.all(nonces.map((nonce) => call(nonce, {}, nonce % 2 ? phone : laptop)));
      expect((await run(...calls)).flatMap(notesOf)).to.deep.equal(nonces.map((n) => [alice.address, BigInt(n)]));
      expect(await statuses(...calls)).to.deep.equal(calls.map(() => "unusable_nonce"));
      expect([await forwarder.nextNonce(alice.address), await forwarder.nextNonce(bob.address)]).to.deep.equal([40, 0]);
    });

    it("stay usable until one that is 192 higher has run", async () => {
      expect(await statuses(...(await callsWith([200, 9, 8])))).to.deep.equal([
        "succeeded",
        "succeeded",
        "unusable_nonce",
      ]);
    });

    it("do not come back as the window slides past them", async () => {
      await run(call(0));
      for (const ahead of [191, 192, 255, 256, 257, 1000]) {
        expect(await statuses(call(ahead), call(0), call(ahead)), `${ahead}`).to.deep.equal([
          "succeeded",
          "unusable_nonce",
          "unusable_nonce",
        ]);
      }
    });

    it("jump by less than 2^24, so that a stolen key cannot use them up", async () => {
      expect(await statuses(...(await callsWith([JUMP, JUMP - 1, 2 * JUMP, 2 * JUMP - 1])))).to.deep.equal([
        "unusable_nonce",
        "succeeded",
        "unusable_nonce",
        "succeeded",
      ]);
      expect(await forwarder.isUsableNonce(alice.address, 2n ** 64n + BigInt(2 * JUMP))).to.equal(false);
    });

    it("end, and do not start again, at the last that the slot can count", async () => {
      const last = 2n ** 64n - 2n;
      const slot = keccak256(concat([toBeHex(alice.address, 32), toBeHex(0, 32)]));
      await ethers.provider.send("hardhat_setStorageAt", [forwarder.target, slot, toBeHex(last, 32)]);
      expect(
        await statuses(...[last + 1n, last, last + 1n, last, 0n].map((nonce) => call(0, { nonce }))),
      ).to.deep.equal(["unusable_nonce", "succeeded", ...Array(3).fill("unusable_nonce")]);
    });
  });

  describe("skips, using no nonce and harming no other,", () => {
    async function expectSkipped(reason: string, ...calls) {
      const bad = await Promise.all(calls);
      const outcomes = await run(...bad, call(0));
      expect(outcomes.map(({ status }) => status)).to.deep.equal([...bad.map(() => reason), "succeeded"]);
      expect(outcomes.flatMap(notesOf)).to.have.length(1);
    }

    it("a call after the second of its deadline", async () => {
      const deadline = (await time.latest()) + 100;
      await time.setNextBlockTimestamp(deadline);
      expect(await statuses(call(1, { deadline }))).to.deep.equal(["succeeded"]);
      await expectSkipped("expired", call(0, { deadline }));
    });

    it("a call signed by the user, another's key, another site's key or no key", async () => {
      const signatures = [`0x${"00".repeat(64)}`, `0x${"ff".repeat(64)}`];
      await expectSkipped(
        "no_live_key",
        ...[alice, bobsKey, otherSitesKey].map((key) => call(0, {}, key)),
        ...signatures.flatMap((signature) => [call(0, { signature }), call(0, { signature, user: ZeroAddress })]),
      );
    });

    it("a call signed for another chain or forwarder, or changed in any field", async () => {
      const good = await call(0);
      const changes = { user: bob.address, to: bob.address, gas: 30_000, nonce: 1, deadline: 2 ** 40, data: "0x" };
      await expectSkipped(
        "no_live_key",
        call(0, { chainId: CHAIN_ID + 1 }),
        call(0, { contract: authenticator.target }),
        ...Object.entries(changes).map(([field, value]) => ({ ...good, [field]: value })),
      );
    });

    it("a call whose key was ended, or has expired, since it was signed", async () => {
      const data = encodeEndSessionKeys([await endingOf(authenticator, alice.address, laptop)]);
      await funder.sendTransaction({ to: authenticator, data });
      await expectSkipped("no_live_key", call(0, {}, laptop));
      await time.increase(30 * 86_400);
      expect(await statuses(call(1))).to.deep.equal(["no_live_key"]);
    });

    it("a call to anything that does not say that it trusts the forwarder", async () => {
      const contracts = [
        authenticator,
        forwarder,
        await ethers.deployContract("CallTarget", [bob.address]),
        await deployDouble(funder, "GasBurningWallet"),
        await deployDouble(funder, "HugeReplyWallet"),
        await deployDouble(funder, "ScriptedWallet", true, toBeHex(1, 32)),
        await deployDouble(funder, "ScriptedWallet", false, toBeHex(2, 32)),
        await deployDouble(funder, "ScriptedWallet", false, "0x01"),
      ];
      const targets = [bob.address, ZeroAddress, toBeHex(4, 20), ...contracts.map(({ target }) => target)];
      await expectSkipped("untrusting_target", ...targets.map((to) => call(0, { to })));
    });
  });

  describe("a call that fails", () => {
    it("gives its own error, uses its nonce, leaves no log, and lets later calls go on", async () => {
      const refused = await call(1, { data: data("refuse", 7) });
      const outcomes = await run(call(0), refused, call(2), refused);
      expect(outcomes.map(({ status, revertData, logs }) => [status, revertData, logs.length])).to.deep.equal([
        ["succeeded", "0x", 1],
        ["failed", target.interface.encodeErrorResult("Refused", [alice.address, 7]), 0],
        ["succeeded", "0x", 1],
        ["unusable_nonce", "0x", 0],
      ]);
    });

    it("by burning its gas or by a reply of megabytes costs no more than its gas and a fixed sum", async () => {
      await run(call(0));
      const gas = 10_000_000;
      const kinds = [
        [data("burn"), "failed", 0],
        [data("flood", 2 ** 21, true), "failed", 1024],
        [data("flood", 2 ** 21, false), "succeeded", 0],
      ] as const;
      for (const [index, [data, status, kept]] of kinds.entries()) {
        const receipt = await submitCalls(forwarder, [await call(1 + index, { data, gas }), await call(10 + index)]);
        const [hostile, next] = callOutcomes(forwarder, receipt);
        expect([hostile.status, hostile.revertData.length / 2 - 1, next.status]).to.deep.equal([
          status,
          kept,
          "succeeded",
        ]);
        expect(hostile.gasUsed).to.be.within(8_000_000, gas + 1000);
        expect(Number(receipt.gasUsed) - hostile.gasUsed).to.be.below(80_000);
      }
    });
  });

  describe("a submitter", () => {
    /** What an exact `eth_estimateGas` would answer. */
    async function leastGas(calls): Promise<number> {
      let [fails, passes] = [0, 2 ** 24];
      while (passes - fails > 1) {
        const gasLimit = (fails + passes) >> 1;
        if (await funder.call({ to: forwarder, data: encodeCalls(calls), gasLimit }).catch(() => false)) {
          passes = gasLimit;
        } else fails = gasLimit;
      }
      return passes;
    }

    for (const gas of [60_000, 12_000_000]) {
      for (const kind of ["a contract", "an EIP-7702 account"]) {
        it(`cannot give ${kind} less than a signed gas of ${gas}: the batch reverts`, async () => {
          const account = keyWallet();
          await delegate(funder, account.key, target.target as string);
          const fields = { gas, to: kind === "a contract" ? target.target : account.address, data: data("noteGas") };
          const [tight, ample] = [await call(0, fields), await call(1, fields)];
          const least = await leastGas([tight]);
          await expect(submitCalls(forwarder, [tight], least - 1)).revertedWithCustomError(
            forwarder,
            "InsufficientGas",
          );
          const given = async (call, limit?: number) =>
            notesOf(callOutcomes(forwarder, await submitCalls(forwarder, [call], limit))[0])[0][1];
          const [atLeast, atMost] = [await given(tight, least), await given(ample)];
          expect(atLeast).to.equal(atMost);
          // The rest went on reaching the target and asking it.
          expect(atLeast).to.be.within(gas - 8000, gas);
        });
      }
    }

    it("who copies a batch and lands first, through a contract, runs each call once and hides no result", async () => {
      const calls = [await call(0), await call(1, { data: data("refuse", 1) })];
      const copy = await (await target.reach(forwarder, encodeCalls(calls))).wait();
      const outcomes = callOutcomes(forwarder, copy);
      expect(outcomes.map(({ status }) => status)).to.deep.equal(["succeeded", "failed"]);
      expect(outcomes.map(notesOf)).to.deep.equal([[[alice.address, 0n]], []]);

      expect(await statuses(...calls)).to.deep.equal(["unusable_nonce", "unusable_nonce"]);
      const [found] = await forwarder.queryFilter(forwarder.filters.CallFailed(calls[1].digest));
      expect(found.transactionHash).to.equal(copy.hash);
    });

    it("may run two batches in one transaction", async () => {
      const batches = (await callsWith([0, 1])).map((call) => data("reach", forwarder.target, encodeCalls([call])));
      const outcomes = callOutcomes(forwarder, await (await target.multicall(batches)).wait());
      expect(outcomes.map(notesOf)).to.deep.equal([[[alice.address, 0n]], [[alice.address, 1n]]]);
    });

    it("cannot begin a batch within a call, which would cut that call's logs in two", async () => {
      const inner = await call(1, { gas: 30_000 });
      for (const [nonce, encode] of [encodeCalls, encodeTrial].entries()) {
        const nesting = call(2 + nonce, { data: data("reach", forwarder.target, encode([inner])) });
        expect((await run(nesting)).map(notesOf)).to.deep.equal([
          [
            [alice.address, 2n],
            [alice.address, 0n],
          ],
        ]);
      }
      expect(await statuses(inner)).to.deep.equal(["succeeded"]);
    });

    it("who cuts a batch short, at any byte, has it revert whole", async () => {
      const [entries] = forwarder.interface.decodeFunctionData("execute", encodeCalls(await callsWith([0, 1])));
      const size = (entries.length - 2) / 4;
      for (const kept of [1, 32, 58, 60, 61, 124, 125, size - 1]) {
        const cut = dataSlice(entries, 0, size + kept);
        await expect(forwarder.execute(cut)).revertedWithCustomError(forwarder, "MalformedBatch");
        await expect(forwarder.executeAndReport(cut)).revertedWithCustomError(forwarder, "MalformedBatch");
      }
    });
  });

  it("tries a batch by eth_call, with the outcomes that it then has", async () => {
    const calls = await Promise.all([
      call(0),
      call(0),
      call(1, { data: data("refuse", 1) }),
      call(2, { data: data("flood", 5000, true) }),
      call(3, { data: data("burn") }),
      call(4, { deadline: 1 }),
      call(4, {}, bobsKey),
      call(4, { to: bob.address }),
      call(4),
    ]);
    const tried = decodeTrial(await funder.call({ to: forwarder, data: encodeTrial(calls) }));
    expect(new Set(tried.map(({ status }) => status)).size).to.equal(6);
    expect(await forwarder.nextNonce(alice.address)).to.equal(0);
    expect((await run(...calls)).map(({ logs, ...outcome }) => outcome)).to.deep.equal(tried);
  });

  it("keeps the user through today's multicall, but cannot protect a target that has the old one", async () => {
    const asBob = concat([data("note", 1), bob.address]);
    const outcomes = await run(
      call(0, { data: data("multicall", [asBob]) }),
      call(1, { data: data("carelessMulticall", asBob) }),
    );
    expect(outcomes.map(notesOf)).to.deep.equal([[[alice.address, 1n]], [[bob.address, 1n]]]);
  });

  if (UNDER_COVERAGE) return;

  it("compiles with the compiler's default settings, with no warning, and works so", async () => {
    const root = join(__dirname, "../..");
    const read = (path: string) => readFileSync(join(root, path.startsWith("@") ? "node_modules" : "", path), "utf8");
    const file = "contracts/CallForwarder.sol";
    const settings = { outputSelection: { [file]: { CallForwarder: ["evm.bytecode.object"] } } };
    const input = JSON.stringify({ language: "Solidity", sources: { [file]: { content: read(file) } }, settings });
    const { errors = [], contracts } = JSON.parse(
      solc.compile(input, { import: (path) => ({ contents: read(path) }) }),
    );
    expect(errors.map(({ formattedMessage }) => formattedMessage)).to.deep.equal([]);

    const artifact = { abi: CALL_FORWARDER.abi, bytecode: contracts[file].CallForwarder.evm.bytecode.object };
    const plain = await deployDouble(funder, artifact, authenticator.target, ORIGIN);
    await setCode(forwarder.target as string, await plain.getDeployedCode());
    expect(await statuses(call(0), call(0), call(1, { data: data("burn") }))).to.deep.equal([
      "succeeded",
      "unusable_nonce",
      "failed",
    ]);
  });
});

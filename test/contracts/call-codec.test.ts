import { expect } from "chai";
import { dataLength, getAddress, hexlify, Interface, TypedDataEncoder } from "ethers";
import fc from "fast-check";
import { CALL_FORWARDER } from "../../relayer/src/chain/contracts/artifacts";
import {
  CALL_BATCH_BYTES,
  callBytes,
  callDigester,
  decodeNonceWindows,
  decodeTrial,
  encodeCalls,
  outcomesOf,
} from "../../relayer/src/chain/contracts/call-codec";
import { buildCall, callDigest } from "../../sdk/src/protocol/call";
import { check, hexBytes } from "./fixture";

const abi = new Interface(CALL_FORWARDER.abi);
const anyAddress = hexBytes(20).map(getAddress);
const anyCall = fc.record({
  user: anyAddress,
  to: anyAddress,
  gas: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  nonce: fc.bigInt(0n, 2n ** 64n - 1n),
  deadline: fc.integer({ min: 0, max: 2 ** 48 - 1 }),
  data: hexBytes(0, 100),
  signature: hexBytes(64),
});
const [sample] = fc.sample(anyCall, { seed: 712, numRuns: 1 });

describe("the codec of calls", () => {
  it("has the digest that the SDK and ethers have", () => {
    const anyForwarder = fc.record({ chainId: fc.integer({ min: 1, max: 2 ** 53 - 1 }), contract: anyAddress });
    const property = fc.asyncProperty(anyForwarder, anyCall, async (forwarder, call) => {
      const { domain, types, message } = buildCall(forwarder, call);
      const digest = TypedDataEncoder.hash(domain, types, message);
      expect([hexlify(callDigester(forwarder)(call)), callDigest(forwarder, call)]).to.deep.equal([digest, digest]);
    });
    return check(property, 50);
  });

  it("makes no more calldata than it says", () => {
    const property = fc.asyncProperty(fc.array(anyCall, { maxLength: 4 }), async (calls) => {
      const most = calls.reduce((sum, call) => sum + callBytes(call), CALL_BATCH_BYTES);
      expect(dataLength(encodeCalls(calls))).to.be.within(most - 31, most);
    });
    return check(property, 50);
  });

  it("refuses a field that would shift the entries after it", () => {
    const faults = {
      user: ["0x12"],
      to: [`${sample.to}00`],
      gas: [2 ** 32, -1, 0.5],
      nonce: [2n ** 64n, -1n],
      deadline: [2 ** 48, Number.NaN],
      data: ["0x1", "0xzz", "1234"],
      signature: [`${sample.signature}1b`],
    };
    for (const [field, values] of Object.entries(faults)) {
      for (const value of values)
        expect(() => encodeCalls([{ ...sample, [field]: value }])).to.throw(RangeError, field);
    }
  });

  it("takes no answer that is cut short for a whole one", () => {
    const digest = `0x${"ab".repeat(32)}`;
    const trial = abi.encodeFunctionResult("executeAndReport", [[[digest, 1, 5, digest]]]);
    const windows = abi.encodeFunctionResult("nonceWindows", [[[3, 5]]]);
    expect(decodeTrial(trial)).to.deep.equal([{ digest, status: "failed", gasUsed: 5, revertData: digest }]);
    expect(decodeNonceWindows(windows)).to.deep.equal([{ next: 3n, used: 5n }]);
    for (const [decode, answer] of [
      [decodeTrial, trial],
      [decodeNonceWindows, windows],
    ] as const) {
      for (let end = 2; end < answer.length; end += 2) expect(() => decode(answer.slice(0, end))).to.throw(RangeError);
    }
  });

  it("takes another contract's copy of the forwarder's event for a call's own log", () => {
    const [real, forged] = ["01", "02"].map((byte) => `0x${byte.repeat(32)}`);
    const log = (address, event, ...args) => ({ address, ...abi.encodeEventLog(event, args) });
    const own = [log(sample.user, "BatchOpened"), log(sample.user, "CallSucceeded", forged, 1)];
    const logs = [log(sample.to, "BatchOpened"), ...own, log(sample.to.toLowerCase(), "CallSucceeded", real, 9)];
    expect(outcomesOf(sample.to, logs)).to.deep.equal([
      { digest: real, status: "succeeded", gasUsed: 9, revertData: "0x", logs: own },
    ]);
  });
});

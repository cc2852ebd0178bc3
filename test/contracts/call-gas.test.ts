import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { reset } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { measureCallGas, sendWorstCalls } from "./call-gas-figures";
import { UNDER_COVERAGE } from "./fixture";
import committed from "./gas-calls.json";

if (!UNDER_COVERAGE) {
  describe("the gas of forwarded calls", () => {
    const deploy = (name: string, args = []) => ethers.deployContract(name, args);
    let gas: Record<string, number>;
    before(async () => {
      await reset();
      gas = await measureCallGas(deploy);
    });

    it("is as in gas-calls.json, which UPDATE_GAS=1 writes again", () => {
      const path = join(__dirname, "gas-calls.json");
      if (process.env.UPDATE_GAS) writeFileSync(path, `${JSON.stringify(gas, null, 2)}\n`);
      else expect(gas).to.deep.equal(committed);
    });

    it("is no more in a crowd than the user's own transaction, and at most 56,000 alone", () => {
      expect(gas["a batch of 100, returning"]).to.be.at.most(
        Math.min(gas["the user's own transaction, returning"], 26_424),
      );
      expect(gas["a batch of 1, returning"]).to.be.at.most(56_000);
    });

    it("stays within the relayer's limit at its worst, and that limit is not far above the worst", async () => {
      const shares = await sendWorstCalls(deploy);
      expect(Math.max(...shares)).to.be.within(2 / 3, 1);
    });
  });
}

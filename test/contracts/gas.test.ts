import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { reset } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { deployAuthenticator, UNDER_COVERAGE } from "./fixture";
import committed from "./gas.json";
import { measureGas } from "./gas-figures";

if (!UNDER_COVERAGE) {
  describe("gas", () => {
    let gas: Record<string, number>;
    before(async () => {
      await reset();
      gas = await measureGas(
        (await deployAuthenticator()).authenticator,
        await ethers.deployContract("PlainAuthenticator"),
      );
    });

    it("is as in gas.json, which UPDATE_GAS=1 writes again", () => {
      if (process.env.UPDATE_GAS) writeFileSync(join(__dirname, "gas.json"), `${JSON.stringify(gas, null, 2)}\n`);
      else expect(gas).to.deep.equal(committed);
    });

    for (const [figure, most] of Object.entries({
      "SignIn in a batch of 100, returning": 13_500,
      "SignIn in a batch of 100, first": 30_750,
      "text in a batch of 100, returning": 15_500,
      "text in a batch of 100, first": 32_600,
    })) {
      it(`is at most ${most} for ${figure}`, () => expect(gas[figure]).to.be.at.most(most));
    }

    it("is less for a key that takes a dead key's slot than for one that needs a new slot", () => {
      expect(gas["text with a key, in a new slot"] - gas["text with a key, in a dead key's slot"]).to.be.above(15_000);
    });

    it("is no more for a lone `authenticate` than on a plain OpenZeppelin contract", () => {
      expect(gas["authenticate, returning"]).to.be.at.most(gas["plain authenticate, returning"]);
    });
  });
}

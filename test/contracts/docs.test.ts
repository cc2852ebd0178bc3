import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import * as ethers from "ethers";
import { deployAuthenticator } from "./fixture";

const page = readFileSync(join(__dirname, "../../docs/reference/contract.md"), "utf8");

describe("docs/reference/contract.md", () => {
  it("has an example that signs in", async () => {
    const { authenticator, funder } = await loadFixture(deployAuthenticator);
    const [, example] = /```js\s([^`]+)```/.exec(page);
    const run = new Function("ethers", "signer", "address", `return (async () => {${example}})()`);
    await run(ethers, funder, authenticator.target);
    expect(await authenticator.getNonce(funder)).to.equal(1);
  });

  it("gives every function, event and error as the ABI has it", async () => {
    const { authenticator } = await loadFixture(deployAuthenticator);
    for (const fragment of authenticator.interface.fragments.filter(({ type }) => type !== "constructor")) {
      const [declaration] = /\w+\(.*?\)/.exec(fragment.format("full"));
      expect(page.includes(`\`${declaration}\``), declaration).to.equal(true);
    }
  });
});

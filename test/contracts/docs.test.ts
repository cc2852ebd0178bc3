import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import * as ethers from "ethers";
import { Authenticator__factory, buildSignInText, CallForwarder__factory } from "../../sdk/src";
import { CHAIN_ID, deployAuthenticator } from "./fixture";
import today from "./gas.json";
import amsterdam from "./gas-amsterdam.json";
import calls from "./gas-calls.json";
import callsAmsterdam from "./gas-calls-amsterdam.json";

const page = readFileSync(join(__dirname, "../../docs/reference/contract.md"), "utf8");

describe("docs/reference/contract.md", () => {
  it("has an example that signs in", async () => {
    const { authenticator, funder: signer } = await loadFixture(deployAuthenticator);
    const facts = {
      contract: authenticator.target,
      chainId: CHAIN_ID,
      issuedAt: await time.latest(),
      verifier: ethers.id(""),
    };
    const given = { ethers, signer, Authenticator__factory, buildSignInText, ...facts };
    const [, example] = /```js\simport .*([^`]+)```/.exec(page);
    await new Function(...Object.keys(given), `return (async () => {${example}})()`)(...Object.values(given));
    expect(await authenticator.getNonce(signer)).to.equal(1);
  });

  it("gives every function, event and error as the ABI has it", async () => {
    const { authenticator } = await loadFixture(deployAuthenticator);
    const fragments = [...authenticator.interface.fragments, ...CallForwarder__factory.createInterface().fragments];
    for (const { name, inputs } of fragments.filter(({ type }) => type !== "constructor") as ethers.NamedFragment[]) {
      const declaration = `\`${name}(${inputs.map((input) => input.name).join(", ")})\``;
      expect(page.includes(declaration), declaration).to.equal(true);
    }
  });

  it("gives the measured gas figures, and no others", () => {
    const measured = [today, amsterdam, calls, callsAmsterdam]
      .flatMap(Object.values)
      .map((gas) => gas.toLocaleString("en"));
    expect(page.match(/(?<=\| )\d+(,\d{3})+(?= \|)/g)).to.have.members(measured);
  });
});

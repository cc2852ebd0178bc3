import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { id, Wallet } from "ethers";
import { measureCallGas, sendWorstCalls } from "../../contracts/call-gas-figures";
import committed from "../../contracts/gas-calls-amsterdam.json";
import { deployerOf } from "../../support/doubles";
import { startAmsterdamNode } from "../../support/nodes";

describe("CallForwarder with the gas prices of the Amsterdam fork", () => {
  let node: Awaited<ReturnType<typeof startAmsterdamNode>>;
  const payer = new Wallet(id("payer"));
  before(async function () {
    this.timeout(300_000);
    node = await startAmsterdamNode();
    await node.setBalance(payer.address, 10n ** 21n);
  });
  after(() => node.stop());

  const deploy = (name, args) => deployerOf(payer.connect(node.provider))(name, args);

  it("costs what gas-calls-amsterdam.json says, which UPDATE_GAS=1 writes again", async () => {
    const gas = await measureCallGas(deploy);
    const file = join(__dirname, "../../contracts/gas-calls-amsterdam.json");
    if (process.env.UPDATE_GAS) writeFileSync(file, `${JSON.stringify(gas, null, 2)}\n`);
    else expect(gas).to.deep.equal(committed);
  });

  it("stays within the relayer's limit at its worst", async () => {
    expect(Math.max(...(await sendWorstCalls(deploy)))).to.be.below(1);
  });
});

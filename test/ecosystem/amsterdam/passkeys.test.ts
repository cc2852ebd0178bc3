import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { id, Wallet } from "ethers";
import committed from "../../contracts/gas-passkeys-amsterdam.json";
import { measurePasskeyGas } from "../../contracts/passkey-gas-figures";
import { startPasskeyRelayer } from "../../passkeys/support";
import { deployerOf } from "../../support/doubles";
import { startAmsterdamNode } from "../../support/nodes";
import { accountOf, softPasskey } from "../../support/passkeys";
import { until } from "../../support/processes";
import { signIn } from "../../support/sign-in";

describe("passkeys with the gas prices of the Amsterdam fork", () => {
  let node: Awaited<ReturnType<typeof startAmsterdamNode>>;
  before(async function () {
    this.timeout(300_000);
    node = await startAmsterdamNode();
  });
  after(() => node.stop());

  it("cost what gas-passkeys-amsterdam.json says, which UPDATE_GAS=1 writes again", async () => {
    const payer = new Wallet(id("payer"), node.provider);
    await node.setBalance(payer.address, 10n ** 21n);
    const gas = await measurePasskeyGas(deployerOf(payer));
    const file = join(__dirname, "../../contracts/gas-passkeys-amsterdam.json");
    if (process.env.UPDATE_GAS) writeFileSync(file, `${JSON.stringify(gas, null, 2)}\n`);
    else expect(gas).to.deep.equal(committed);
  });

  it("sign in, and are deployed within the relayer's limit", async () => {
    const relayer = await startPasskeyRelayer({ node });
    const account = await accountOf(relayer.factory, softPasskey());
    await signIn(relayer, account.as());
    await until(async () => (await node.provider.getCode(account.address)) !== "0x").finally(relayer.stop);
  });
});

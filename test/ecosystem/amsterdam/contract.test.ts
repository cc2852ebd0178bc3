import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ContractFactory, id, Wallet } from "ethers";
import { CONTRACTS } from "../../../relayer/src/chain/contracts/artifacts";
import committed from "../../contracts/gas-amsterdam.json";
import { measureGas } from "../../contracts/gas-figures";
import { readDouble } from "../../support/doubles";
import { startAmsterdamNode } from "../../support/nodes";
import { until } from "../../support/processes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";
import { textSignInBody } from "../../support/sign-in";
import { KINDS } from "../../wallets/kinds";

describe("version 2 with the gas prices of the Amsterdam fork", () => {
  let node: Awaited<ReturnType<typeof startAmsterdamNode>>;
  before(async function () {
    this.timeout(300_000);
    node = await startAmsterdamNode();
  });
  after(() => node.stop());

  it("costs what gas-amsterdam.json says, which UPDATE_GAS=1 writes again", async () => {
    const payer = new Wallet(id("payer"), node.provider);
    await node.setBalance(payer.address, 10n ** 21n);
    const deploy = async (abi, code) => (await new ContractFactory(abi, code, payer).deploy()).waitForDeployment();
    const plain = readDouble("PlainAuthenticator");
    const gas = await measureGas(
      await deploy(CONTRACTS[2].abi, CONTRACTS[2].creationCode),
      await deploy(plain.abi, plain.bytecode),
    );
    const file = join(__dirname, "../../contracts/gas-amsterdam.json");
    if (process.env.UPDATE_GAS) writeFileSync(file, `${JSON.stringify(gas, null, 2)}\n`);
    else expect(gas).to.deep.equal(committed);
    // A deployment with a salt goes through a proxy, which keeps back 1/64 of the gas.
    expect((gas.deployment * 64) / 63).to.be.below(2 ** 24);
  });

  it("signs every kind of wallet in by text, grants it a key and ends that, with no transaction reverted", async () => {
    const relayer = await startRelayer({ node });
    try {
      const funder = await node.fundedWallet();
      for (const { name, make } of KINDS.filter(({ methods }) => methods.includes("sign-in"))) {
        const body = await textSignInBody(relayer, await make(funder), { keySeconds: 3600 });
        const isLive = () => relayer.authenticator.isSessionKey(body.user, id(APP_ORIGIN), body.sessionKey.address);
        const session = await relayer.post("/v1/sign-in", body);
        expect(session.status, `${name}: ${JSON.stringify(session.body)}`).to.equal(200);
        expect(await isLive(), name).to.equal(true);
        await relayer.post("/v1/sign-out", { refreshToken: session.body.refreshToken });
        await until(async () => !(await isLive()));
      }
      expect(relayer.logs.filter((line) => line.includes("reverted"))).to.deep.equal([]);
    } finally {
      await relayer.stop();
    }
  });
});

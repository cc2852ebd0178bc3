import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Contract, id, Wallet } from "ethers";
import { startServe } from "../cli/support";
import withPrecompile from "../contracts/gas-passkeys.json";
import committed from "../contracts/gas-passkeys-no-precompile.json";
import { FIRST, measurePasskeyGas } from "../contracts/passkey-gas-figures";
import { runCli } from "../support/cli";
import { deployerOf, readDouble } from "../support/doubles";
import { sharedNode, startAnvil } from "../support/nodes";
import { accountOf, softPasskey } from "../support/passkeys";
import { tempDirectory } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { signIn } from "../support/sign-in";

describe("setting passkeys up", () => {
  async function project(node) {
    const key = await node.fundedWallet();
    const env = {
      AUTH_RPC_URL: node.url,
      AUTH_RELAYER_KEY: key.privateKey,
      AUTH_ORIGINS: APP_ORIGIN,
      AUTH_SECRET: id(""),
    };
    return { key, cwd: tempDirectory(), env };
  }

  async function findings({ cwd, env }, more = {}) {
    const { json } = await runCli(["doctor", "--json"], { cwd, env: { ...env, ...more } });
    return json.findings
      .filter(({ check }) => check === "passkeys")
      .map(({ status, message }) => `${status}: ${message}`);
  }

  function expectPriceNear(finding, measured) {
    const [first, later] = finding.match(/\d[\d,]+(?= gas)/g).map((gas) => Number(gas.replaceAll(",", "")));
    expect(first / measured[FIRST]).to.be.closeTo(1, 0.1);
    expect(later / measured["a later sign-in"]).to.be.closeTo(1, 0.1);
  }

  it("deploys the factory once, beside a contract that had none, and doctor checks it", async () => {
    const { key, ...where } = await project(await sharedNode());
    const { address } = (await runCli(["deploy", "--json"], where)).json;
    const { json } = await runCli(["deploy", "--passkeys", "--json"], where);
    expect(json.address).to.equal(address);
    expect((await runCli(["deploy", "--passkeys"], where)).stdout).to.contain(`is already at ${json.passkeyFactory}`);
    expect(await key.getNonce()).to.equal(3);

    const [code, price, domain] = await findings(where);
    expect(code).to.contain(`ok: ${json.passkeyFactory}`);
    expectPriceNear(price, withPrecompile);
    expect(domain).to.match(/^warning: Each of localhost, app.example has passkeys of its own/);
    const shared = { AUTH_PUBLIC_URL: "https://auth.app.example", AUTH_PASSKEY_DOMAIN: "app.example" };
    expect((await findings(where, { ...shared, AUTH_MAX_WALLET_GAS: "50000" })).slice(2).join()).to.match(
      /^failed: .*WALLET_GAS of \d+ here.$/,
    );
  });

  describe("on a chain without the P-256 precompile", () => {
    let node: Awaited<ReturnType<typeof startAnvil>>;
    before(async () => {
      node = await startAnvil({ args: ["--hardfork", "prague"] });
    });
    after(() => node.stop());

    it("costs what gas-passkeys-no-precompile.json says, which UPDATE_GAS=1 writes again", async () => {
      const payer = new Wallet(id("payer"), node.provider);
      await node.setBalance(payer.address, 10n ** 21n);
      const gas = await measurePasskeyGas(deployerOf(payer));
      const file = join(__dirname, "../contracts/gas-passkeys-no-precompile.json");
      if (process.env.UPDATE_GAS) writeFileSync(file, `${JSON.stringify(gas, null, 2)}\n`);
      else expect(gas).to.deep.equal(committed);
    });

    it("works from the record, by a salt, and doctor gives the price", async () => {
      const { key, ...where } = await project(node);
      const args = [
        "deploy",
        "--passkeys",
        "--forwarder",
        APP_ORIGIN,
        "--salt",
        "app",
        "--contract-version",
        "2",
        "--json",
      ];
      const { passkeyFactory, companions } = (await runCli(args, where)).json;
      expect(companions.map(({ name }) => name)).to.eql(["CallForwarder", "PasskeyAccount", "PasskeyFactory"]);
      const [, price] = await findings(where);
      expect(price).to.match(/^warning: This chain has no P-256 precompile/);
      expectPriceNear(price, committed);

      const relayer = await startServe(where);
      expect((await relayer.get("/v1/config")).body.passkeys).to.eql({ factory: passkeyFactory });
      const account = await accountOf(
        new Contract(passkeyFactory, readDouble("PasskeyFactory").abi, key),
        softPasskey(),
      );
      expect((await signIn(relayer, account.as())).user.address).to.equal(account.address);
      await relayer.stop("SIGTERM");
    });
  });
});

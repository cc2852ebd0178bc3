import { rejects } from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { concat, Interface } from "ethers";
import solc from "solc";
import { Chain } from "../../relayer/src/chain/chain";
import { checkForwarder } from "../../relayer/src/chain/contracts/forwarder";
import { findDeployment, readDeployment } from "../../relayer/src/chain/deploy/deployment-record";
import { forwarderFor } from "../../relayer/src/chain/deploy/forwarder";
import { deployBesideOn, deployOn } from "../../relayer/src/cli/deployment";
import { runCli } from "../support/cli";
import { randomWallet, startAnvil } from "../support/nodes";
import { tempDirectory } from "../support/processes";
import { startProvider } from "../support/providers";

const ORIGIN = "https://game.example";
const OTHER_ORIGIN = "http://localhost:5173";

describe("deploying a forwarder", () => {
  let node: Awaited<ReturnType<typeof startAnvil>>;
  let chain: Chain;
  let setup: { signer: ReturnType<typeof randomWallet>; directory: string };
  const connect = (url: string) => Chain.connect([url], { timeoutMs: 30_000 });
  const fresh = async () => ({ signer: await node.fundedWallet(), directory: tempDirectory() });
  before(async () => {
    node = await startAnvil();
    chain = await connect(node.url);
  });
  beforeEach(async () => {
    setup = await fresh();
  });
  after(() => node.stop());

  const deploy = (options = {}, origin = ORIGIN, through = chain) =>
    deployBesideOn(through, forwarderFor(origin), { ...setup, ...options });
  const payments = () => setup.signer.getNonce("pending");
  const files = () => readdirSync(setup.directory);
  const recorded = () => findDeployment(setup.directory, node.chainId).companions.map(({ address }) => address);

  async function deployThrough(behaviour, options = {}) {
    const provider = await startProvider(node, behaviour);
    try {
      return await deploy(options, ORIGIN, await connect(provider.url));
    } finally {
      provider.stop();
    }
  }

  it("from the command line deploys both contracts, and then neither", async () => {
    const options = {
      cwd: setup.directory,
      env: { AUTH_RPC_URL: node.url, AUTH_DEPLOYER_KEY: setup.signer.privateKey },
    };
    const { forwarder, ...record } = (await runCli(["deploy", "--forwarder", ORIGIN, "--json"], options)).json;
    await checkForwarder(chain, forwarder, record.address, ORIGIN);
    expect(readDeployment(join(setup.directory, "deployments/localhost.json"))).to.deep.equal(record);

    const again = await runCli(["deploy", "--forwarder", ORIGIN], options);
    expect(again.stdout).to.include(`CallForwarder(${record.address}, ${ORIGIN}) is already at ${forwarder}.`);
    const slashed = await runCli(["deploy", "--forwarder", `${ORIGIN}/`], options);
    expect([slashed.code, slashed.stderr.includes("no last slash")]).to.deep.equal([2, true]);
    const env = { ...options.env, AUTH_CONTRACT: await node.deploy(1) };
    const old = await runCli(["deploy", "--forwarder", ORIGIN], { ...options, env });
    expect([old.code, old.stderr.includes("(AUTH_CONTRACT) is version 1")]).to.deep.equal([3, true]);
    expect(await payments()).to.equal(2);
  });

  it("records what gives the deployed code", async () => {
    const { abi, args, verification, transactionHash } = (await deploy()).companion;
    const [source, name] = verification.contract.split(":");
    const { evm } = JSON.parse(solc.compile(JSON.stringify(verification.input))).contracts[source][name];
    const data = concat([`0x${evm.bytecode.object}`, new Interface(abi).encodeDeploy(args)]);
    expect((await node.provider.getTransaction(transactionHash)).data).to.equal(data);
  });

  it("gives each origin its own, and replaces one that is gone", async () => {
    const [first, other] = [await deploy(), await deploy({}, OTHER_ORIGIN)];
    expect(await deploy({ signer: randomWallet() })).to.deep.include({ companion: first.companion, deployed: false });
    await node.rpc("anvil_setCode", first.companion.address, "0x");
    const said = [];
    const second = await deploy({ onProgress: (line) => said.push(line) });
    expect(said[0]).to.equal(`The recorded CallForwarder ${first.companion.address} is not on this chain.`);
    expect(recorded()).to.deep.equal([other.companion.address, second.companion.address]);
  });

  it("with a salt has one address, whoever deploys it, and never replaces the main contract", async () => {
    const plain = await deploy();
    const salted = await deploy({ salt: "game" });
    expect([salted.main.record.address, salted.companion.create2]).to.deep.equal([plain.main.record.address, true]);
    expect(recorded()).to.deep.equal([plain.companion.address, salted.companion.address]);
    expect((await deploy()).companion).to.deep.equal(salted.companion);

    const elsewhere = await deploy({ ...(await fresh()), salt: "game", contract: plain.main.record.address });
    expect(elsewhere).to.deep.include({ companion: salted.companion, deployed: false });
  });

  it("is done again for a new main contract, whose record keeps the old forwarder", async () => {
    const old = await deploy();
    const { record } = await deployOn(chain, { ...setup, salt: "new", contractVersion: 2 });
    const { companion } = await deploy();
    await checkForwarder(chain, companion.address, record.address, ORIGIN);
    expect(recorded()).to.deep.equal([old.companion.address, companion.address]);
  });

  it("goes beside a given contract, and leaves the record of another as it was", async () => {
    const [contract, other] = [await node.deploy(), await node.deploy()];
    const { main } = await deploy({ contract: contract.toLowerCase() });
    expect((await node.provider.getTransactionReceipt(main.record.transactionHash)).contractAddress).to.equal(contract);

    const { companion } = await deploy({ contract: other });
    await checkForwarder(chain, companion.address, other, ORIGIN);
    expect(await deploy({ contract: other })).to.deep.include({ companion, deployed: false });
    expect(findDeployment(setup.directory, node.chainId)).to.deep.equal(main.record);
    expect(await payments()).to.equal(2);
  });

  it("adds to a released record, and changes nothing else in it", async () => {
    const released = readFileSync(join(__dirname, "../promises/format-2/deployments/sepolia.json"), "utf8");
    const record = { ...JSON.parse(released), chainId: node.chainId, note: "the team's own" };
    writeFileSync(join(setup.directory, "localhost.json"), JSON.stringify(record));
    await node.rpc("anvil_setCode", record.address, await node.provider.getCode(await node.deploy()));
    const { companions, ...rest } = JSON.parse(readFileSync((await deploy()).main.path, "utf8"));
    expect([rest, companions.length]).to.deep.equal([record, 1]);
  });

  it("is refused, with the cause, for an origin that could have no key", () => {
    for (const [origin, cause] of [
      [`${ORIGIN}/`, "no last slash"],
      [`${ORIGIN}/play`, "no path"],
      ["https://*.example", "wildcard"],
      ["game.example", "must be"],
      ["https://Game.example:443", `browsers spell it: ${ORIGIN}`],
      ["http://[::1]:3000", "no session keys"],
    ]) {
      expect(() => forwarderFor(origin), origin).to.throw(cause);
    }
  });

  it("is refused, before anything is paid, beside version 1 or no Authenticator", async () => {
    await rejects(deploy({ salt: "game" }), /would be version 1.*--contract-version 2/);
    await rejects(deploy({ contract: setup.signer.address }), /no Authenticator at/);
    expect(files()).to.deep.equal([]);
    await deployOn(chain, { ...setup, signer: await node.fundedWallet(), contractVersion: 1 });
    await rejects(deploy({ contractVersion: 2 }), /recorded contract 0x\w+ is version 1/);
    expect(await payments()).to.equal(0);
  });

  it("pays once, whichever answer is lost, even if another is deployed before the next try", async () => {
    const contract = await node.deploy();
    for (let lost = 1, interrupted = true; interrupted; lost++) {
      const before = await node.rpc("evm_snapshot");
      setup = await fresh();
      let calls = 0;
      // The node still hears that call, and then nothing more.
      const dying = async (call, next) => {
        const number = ++calls;
        const answer = number <= lost && (await next(call));
        return number < lost ? answer : "reset";
      };
      await deployThrough(dying, { contract }).catch(() => {});
      interrupted = calls >= lost;
      const [other, ours] = [await deploy({ contract }, OTHER_ORIGIN), await deploy({ contract })];
      await checkForwarder(chain, ours.companion.address, contract, ORIGIN);
      expect([await payments(), files()]).to.deep.equal([2, ["localhost.json"]]);
      expect(recorded()).to.have.members([other.companion.address, ours.companion.address]);
      await node.rpc("evm_revert", before);
    }
  });

  it("keeps a forwarder that another run records meanwhile", async () => {
    await deployOn(chain, setup);
    const signer = await node.fundedWallet();
    let other;
    const ours = await deployThrough(async (call, next) => {
      if (call.method === "eth_estimateGas") other ??= await deploy({ signer }, OTHER_ORIGIN);
      return next(call);
    });
    expect(recorded()).to.deep.equal([other.companion.address, ours.companion.address]);
  });
});

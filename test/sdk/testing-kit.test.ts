import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ContractFactory, id, Wallet, ZeroAddress } from "ethers";
import { createPublicClient, createWalletClient, http } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import counterArtifact from "../../artifacts/contracts/examples/Counter.sol/Counter.json";
import { CONTRACTS, LATEST_CONTRACT_VERSION } from "../../relayer/src/chain/contracts/artifacts";
import { forwarderCode } from "../../relayer/src/chain/contracts/forwarder";
import { Authenticator__factory } from "../../sdk/src";
import * as testing from "../../sdk/src/testing";
import { closeVisitors, newVisitor } from "../support/browser";
import { randomWallet, sharedNode } from "../support/nodes";
import { freePort, ROOT } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { toFunction } from "./docs/examples";
import { claimsOf, clientOf, failsWith, type Relayer } from "./support";

const { deployTestKit, testWallet } = testing;

describe("the test kit", () => {
  let [node, kit, counter, call] = [];
  before(async () => {
    node = await sharedNode();
    kit = await deployTestKit({ provider: node.url, origin: "https://game.example" });
    const factory = new ContractFactory(counterArtifact.abi, counterArtifact.bytecode, await node.fundedWallet());
    counter = await (await factory.deploy(kit.forwarder)).waitForDeployment();
    call = { to: counter.target, data: counter.interface.encodeFunctionData("increment") };
  });

  it("deploys the very code that `deploy` does, through any kind of provider", async () => {
    const others = [node.provider, createPublicClient({ transport: http(node.url) })];
    for (const provider of others) {
      const { authenticator, forwarder, origin } = await deployTestKit({ provider });
      expect(await node.provider.getCode(authenticator)).to.equal(CONTRACTS[LATEST_CONTRACT_VERSION].runtimeCode);
      expect(await node.provider.getCode(forwarder)).to.equal(forwarderCode(authenticator, origin));
    }
  });

  it("acts for any kind of wallet, which needs no ether, with many calls at once", async () => {
    const [, unlocked] = await node.rpc("eth_accounts");
    const wallets = [
      randomWallet(),
      privateKeyToAccount(randomWallet().privateKey),
      createWalletClient({ account: unlocked, transport: http(node.url) }),
      testWallet({ privateKey: randomWallet().privateKey }),
    ];
    for (const key of await Promise.all(wallets.map((wallet) => kit.grantSessionKey(wallet)))) {
      await Promise.all([key.sendCall(call), key.sendCall(call)]);
      expect([await counter.counts(key.user), new Wallet(key.privateKey).address]).to.deep.equal([2n, key.address]);
    }
  });

  it("says why a call did not run, and goes on", async () => {
    const key = await kit.grantSessionKey(randomWallet());
    expect((await failsWith("call_reverted", key.sendCall({ ...call, data: "0x12345678" }))).data).to.equal("0x");
    await failsWith("call_not_sponsored", key.sendCall({ ...call, to: ZeroAddress }));
    await failsWith("invalid_argument", key.sendCall({ ...call, data: "increment" }));
    const { txHash, logs } = await key.sendCall(call);
    const own = (await node.rpc("eth_getTransactionReceipt", txHash)).logs.filter(
      ({ address }) => address !== kit.forwarder.toLowerCase(),
    );
    expect(logs).to.deep.equal(own);

    await key.end();
    await failsWith("reauthentication_required", key.sendCall(call));
    const authenticator = Authenticator__factory.connect(kit.authenticator, node.provider);
    expect(await authenticator.isSessionKey(key.user, id(kit.origin), key.address)).to.equal(false);
  });

  it("names what is wrong with its options", async () => {
    await failsWith("invalid_argument", deployTestKit({ provider: node.url, origin: "https://game.example/" }));
    await failsWith("invalid_argument", deployTestKit({}));
    await failsWith("invalid_argument", deployTestKit({ provider: { request: async () => [] } }));
    await failsWith("network_error", deployTestKit({ provider: `http://127.0.0.1:${await freePort()}` }));
    await failsWith("invalid_argument", kit.grantSessionKey(randomWallet(), { seconds: 31 * 86_400 }));
    expect(() => testWallet({ privateKey: "secret" })).to.throw("privateKey must be");
  });
});

describe("the test wallet", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());
  afterEach(closeVisitors);

  it("signs in by each method, pays through its node, and declines when told to", async () => {
    const { privateKey, address } = await relayer.node.fundedWallet();
    const wallet = testWallet({ privateKey, provider: relayer.node.url });
    const { auth } = clientOf(relayer);
    expect(await wallet.request({ method: "eth_accounts" })).to.deep.equal([]);
    for (const options of [{}, { form: "typed-data", payer: "user" }, { method: "siwe" }]) {
      expect((await claimsOf(relayer, await auth.connect(wallet, options))).address).to.equal(address);
    }
    wallet.declines = true;
    await failsWith("user_rejected", auth.connect(wallet));
    expect(await testWallet().request({ method: "eth_call" }).catch(String)).to.contain("a provider for eth_call");
  });

  it("signs a page in, as the guide shows, and outlasts a reload", async () => {
    const guide = readFileSync(join(ROOT, "docs/guides/testing.md"), "utf8");
    const [, code] = [...guide.matchAll(/```js\n(.*?)```/gs)].at(-1);
    const example = toFunction({ fileName: "example.ts", code }, { "http://localhost:3000": relayer.url }, "wallet");
    const page = await (await newVisitor()).newPage();
    const wallet = await new Function(`return ${example}`)()({ page, require: () => testing });
    await page.getByRole("button", { name: "Sign out" }).first().waitFor();
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);

    await page.reload();
    wallet.declines = true;
    expect(await page.evaluate('ethereum.request({ method: "eth_accounts" })')).to.deep.equal([wallet.address]);
    expect(await page.evaluate('ethereum.request({ method: "personal_sign" }).catch((e) => e.code)')).to.equal(4001);
  });
});

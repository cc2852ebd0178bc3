import { expect } from "chai";
import { parseEther } from "ethers";
import { loadKeys } from "../../../relayer/src/transactions/keys";
import { runCli } from "../../support/cli";
import { randomWallet, sharedNode } from "../../support/nodes";
import { startRelayer } from "../../support/relayer";
import { signIn } from "../../support/sign-in";
import { credentials, KEY_NAMES, startKms } from "./kms-mock";

const messageOf = (promise) =>
  promise.then(
    () => "no error",
    (error) => `${error.name}: ${error.message}`,
  );

for (const [service, name] of Object.entries(KEY_NAMES)) {
  describe(`a paying key in ${service}`, () => {
    let kms;
    const load = () => loadKeys({ kmsKeys: [name], kmsEndpoint: kms.url }, { id: 1 });

    before(async () => {
      Object.assign(process.env, credentials());
      kms = await startKms();
    });
    after(() => kms.stop());

    it("deploys and pays for sign-ins, whichever s the service gives", async () => {
      const [node, address] = [await sharedNode(), kms.create(name)];
      await node.setBalance(address, parseEther("1"));
      const env = { AUTH_RPC_URL: node.url, AUTH_RELAYER_KEY: "", AUTH_KMS_KEY: name, AUTH_KMS_ENDPOINT: kms.url };
      const { json } = await runCli(["deploy", "--json"], { env });
      const relayer = await startRelayer({ env: { ...env, AUTH_CONTRACT: json.address } });
      try {
        for (let count = 0; count < 4; count++) {
          const { txHash } = await signIn(relayer, randomWallet());
          expect((await node.provider.getTransaction(txHash)).from).to.equal(address);
        }
      } finally {
        await relayer.stop();
      }
    });

    it("stops the start if it is absent, or on another curve", async () => {
      kms.remove(name);
      expect(await messageOf(load())).to.match(/^SetupError: AUTH_KMS_KEY .* cannot be read: .*(not exist|not found)/s);
      kms.create(name, "P-256");
      expect(await messageOf(load())).to.match(/^SetupError: .* is not a secp256k1 key/);
    });

    it("is read at the start although the service answers 503", async () => {
      const address = kms.create(name);
      kms.faults.push(503, 503);
      expect((await load())[0].address).to.equal(address.toLowerCase());
    });

    it("ends a command, and its process, if the service is silent", async () => {
      kms.faults.push(...Array(10).fill("silence"));
      const env = { AUTH_RPC_URL: (await sharedNode()).url, AUTH_KMS_KEY: name, AUTH_KMS_ENDPOINT: kms.url };
      const { code, stderr } = await runCli(["deploy"], { env });
      expect(kms.faults.splice(0)).to.have.length(8);
      expect(stderr).to.match(/AUTH_KMS_KEY .* cannot be read/);
      expect(code).to.equal(3);
    });

    it("gives no transaction once its name means another key", async () => {
      kms.create(name);
      const [{ signer }] = await load();
      kms.create(name);
      const call = { chainId: 1, type: 0, to: randomWallet().address, gasLimit: 21_000, gasPrice: 1 };
      expect(await messageOf(signer.signTransaction(call))).to.contain("no longer signs as");
    });
  });
}

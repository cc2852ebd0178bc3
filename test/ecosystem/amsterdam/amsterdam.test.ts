import { expect } from "chai";
import { CREATE2_PROXY } from "../../../relayer/src/chain/deploy/create2-proxy";
import { deployAuthenticator } from "../../../relayer/src/chain/deploy/deploy";
import { runMainJob } from "../../providers/main-job";
import { randomWallet, sharedNode, startAmsterdamNode } from "../../support/nodes";
import { tempDirectory } from "../../support/processes";
import { startRelayer } from "../../support/relayer";
import { authenticateBody, signIn, signInBody } from "../../support/sign-in";
import * as wallets from "../../support/wallets";

const WALLETS = {
  "a key": async () => wallets.keyWallet(),
  "a contract wallet": wallets.simpleWallet,
  "a contract wallet that is not deployed yet": wallets.undeployedWallet,
  "a Safe": wallets.safeWallet,
  "a Safe that approves on chain": wallets.approvingSafe,
  "a Safe that is not deployed yet": wallets.undeployedSafe,
  "an EIP-7702 account, by its key": wallets.delegatedKey,
  "an EIP-7702 account, by its delegate": wallets.delegatedWallet,
};

describe("with the gas prices of the Amsterdam fork", () => {
  let node: Awaited<ReturnType<typeof startAmsterdamNode>>;
  before(async function () {
    this.timeout(300_000);
    node = await startAmsterdamNode();
  });
  after(() => node.stop());

  it("deploy, doctor, sign-in, restart and revoke work", () =>
    runMainJob(node, { urls: [{ url: node.url }], crowd: 20 }));

  it("a salt gives its address where the CREATE2 proxy is, and costs nothing more where it is not", async () => {
    const signer = await node.fundedWallet();
    const deploy = () => deployAuthenticator({ signer, salt: "app", contractVersion: 2, directory: tempDirectory() });
    expect([(await deploy()).record.create2, await signer.getNonce()]).to.deep.equal([false, 1]);
    await node.rpc("hardhat_setCode", CREATE2_PROXY, await (await sharedNode()).provider.getCode(CREATE2_PROXY));
    expect((await deploy()).record.create2).to.equal(true);
  });

  for (const version of [1, 2]) {
    describe(`on version ${version} of the contract`, () => {
      let relayer: Awaited<ReturnType<typeof startRelayer>>;
      before(async () => {
        relayer = await startRelayer({ node, env: { AUTH_CONTRACT: await node.deploy(version) } });
      });
      after(() => relayer.stop());

      for (const [kind, make] of Object.entries(WALLETS)) {
        it(`${kind} signs in by both types`, async () => {
          const wallet = await make(await node.fundedWallet());
          await signIn(relayer, wallet);
          const { status, body } = await relayer.post("/v1/authenticate", await authenticateBody(relayer, wallet));
          expect(status, JSON.stringify(body)).to.equal(200);
          expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(2n);
        });
      }

      it("a wrong signature is called wrong", async () => {
        const body = { ...(await signInBody(relayer, randomWallet())), user: randomWallet().address };
        expect((await relayer.post("/v1/sign-in", body)).status).to.equal(401);
      });

      it("a full batch of first sign-ins gets in, and no transaction reverts", async () => {
        const bodies = await Promise.all(Array.from({ length: 150 }, () => signInBody(relayer, randomWallet())));
        const answers = await Promise.all(bodies.map((body) => relayer.post("/v1/sign-in", body)));
        expect(new Set(answers.map(({ status }) => status))).to.deep.equal(new Set([200]));
        expect(relayer.logs.filter((line) => line.includes("reverted"))).to.deep.equal([]);
      });
    });
  }
});

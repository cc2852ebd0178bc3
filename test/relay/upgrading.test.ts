// Follows docs/guides/upgrading-the-contract.md.
import { expect } from "chai";
import { Contract } from "ethers";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { signIn, signInBody, textSignInBody } from "../support/sign-in";
import { collect, ends, enqueue, manualChain, mining, outcomeOf, rowsOf, stands } from "./helpers";

for (const engine of ENGINES) {
  describe(`moving a live service from contract version 1 to 2, on ${engine}`, () => {
    const chain = manualChain(engine, { chainId: 11155111 });

    it("waits for unfinished sign-ins, keeps users and sessions, and loses no revoke on either side", async () => {
      const { node } = chain;
      const relayer = await chain.relayer({ AUTH_CONTRACT: await node.deploy(1) });
      const [stays, leaves] = [await node.fundedWallet(), await node.fundedWallet()];
      const [session, revoked] = await mining(node, Promise.all([signIn(relayer, stays), signIn(relayer, leaves)]));
      const older = await mining(node, signIn(relayer, stays));

      const address = await node.deploy(2);
      const [unfinished, uncollected] = [await enqueue(relayer), await enqueue(relayer)];
      const tooEarly = await relayer.restart({ AUTH_CONTRACT: address }).catch(({ message }) => message);
      expect(tooEarly).to.include("unfinished sign-ins");

      await relayer.restart({ AUTH_CONTRACT: relayer.contract, AUTH_METHODS: "siwe,solana" });
      const late = await signInBody(relayer, randomWallet(), { nonce: 0 });
      expect(outcomeOf(await relayer.post("/v1/sign-in", late))).to.equal("method_disabled");
      expect(outcomeOf(await mining(node, collect(relayer, unfinished)))).to.equal("session");
      const isProven = ({ status }) => status === "proven" || status === "final";
      await mining(
        node,
        until(async () => (await rowsOf(relayer, "sign_ins")).every(isProven)),
      );

      await relayer.restart({ AUTH_CONTRACT: address, AUTH_METHODS: "" }, async () => {
        await relayer.authenticator.connect(leaves).revoke(0);
        await node.rpc("evm_mine");
      });
      expect((await relayer.get("/v1/config")).body).to.include({ contract: address, contractVersion: 2 });
      expect(await stands(relayer, revoked)).to.equal(false);
      expect(outcomeOf(await relayer.post("/v1/refresh", session))).to.equal("session");
      expect(outcomeOf(await collect(relayer, uncollected))).to.equal("stale_nonce");

      // Its old session was proven with nonce 1, which this revocation does not pass.
      await new Contract(address, relayer.authenticator.interface, stays).revoke(0);
      await mining(node, ends(relayer, older));
      const text = await textSignInBody({ ...relayer, contract: address }, stays, { keySeconds: 3600 });
      const { body: again } = await mining(node, relayer.post("/v1/sign-in", text));
      expect(again.user.id).to.equal(session.user.id);

      const warnings = () => relayer.logs.filter((line) => line.includes("session keys stay live"));
      expect(warnings()).to.have.length(0);
      await relayer.restart({ AUTH_CONTRACT: relayer.contract });
      expect(warnings().join()).to.include(new Date(text.sessionKey.expiresAt * 1000).toISOString());
    });
  });
}

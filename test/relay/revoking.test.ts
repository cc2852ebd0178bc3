import { expect } from "chai";
import { parseUnits } from "ethers";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { authenticateBody, signIn, signInBody, submitSignIn } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { login } from "../wallets/messages";
import {
  collect,
  ends,
  enqueue,
  manualChain,
  mempool,
  mining,
  NO_WAIT,
  outcomeOf,
  rowsOf,
  setBaseFee,
  stands,
} from "./helpers";

const OUTBID = { maxPriorityFeePerGas: parseUnits("50", "gwei"), maxFeePerGas: parseUnits("99", "gwei") };

for (const engine of ENGINES) {
  describe(`AUTH_SETTLE=accepted, on ${engine}`, () => {
    const chain = manualChain(engine);

    it("gives a SignIn its session before any block, and lets a second queue behind it", async () => {
      const relayer = await chain.relayer({ AUTH_SETTLE: "accepted" });
      const wallet = randomWallet();
      const sessions = [await signIn(relayer, wallet), await signIn(relayer, wallet)];
      expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(0n);

      await mining(
        chain.node,
        until(async () => (await relayer.authenticator.getNonce(wallet.address)) === 2n),
      );
      for (const session of sessions) expect(await stands(relayer, session)).to.equal(true);
    });

    it("still makes an Authenticate wait", async () => {
      const relayer = await chain.relayer({ AUTH_SETTLE: "accepted" });
      const answer = await relayer.post("/v1/authenticate", await authenticateBody(relayer, randomWallet()), NO_WAIT);
      expect(outcomeOf(answer)).to.equal("pending");
    });

    it("ends a session whose nonce another signature took, and gives no second one", async () => {
      const relayer = await chain.relayer({ AUTH_SETTLE: "accepted" });
      const wallet = await chain.node.fundedWallet();
      const [body, rival] = [await signInBody(relayer, wallet), await signInBody(relayer, wallet)];
      const { body: session } = await relayer.post("/v1/sign-in", body);
      await mempool(chain.node);
      await submitSignIn(relayer, wallet, rival, { ...OUTBID, gasLimit: 100_000 });
      await chain.node.rpc("evm_mine");

      await ends(relayer, session);
      expect(outcomeOf(await relayer.post("/v1/refresh", session))).to.equal("invalid_token");
      expect(outcomeOf(await relayer.post("/v1/sign-in", body))).to.equal("stale_nonce");
    });

    it("ends a session whose deadline passes with no proof", async () => {
      const relayer = await chain.relayer({ AUTH_SETTLE: "accepted" });
      const session = await signIn(relayer, randomWallet(), { deadline: Math.floor(Date.now() / 1000) + 120 });
      await mempool(chain.node);
      await chain.node.rpc("evm_increaseTime", 200);
      await setBaseFee(chain.node, 5000);
      relayer.clock.advance(200_000);

      await ends(relayer, session);
      expect((await rowsOf(relayer, "sign_ins"))[0].failure).to.equal("expired");
    });
  });

  describe(`revoke on chain, on ${engine}`, () => {
    const chain = manualChain(engine);
    const revoke = async (relayer, wallet) => {
      await relayer.authenticator.connect(wallet).revoke(41);
      await chain.node.rpc("evm_mine");
    };

    it("ends that wallet's sessions of every method, at every relayer, and no others", async () => {
      const relayer = await chain.relayer();
      const other = await chain.relayer({ AUTH_CONTRACT: relayer.contract });
      const wallet = await chain.node.fundedWallet();
      const [onChain, bystander] = await mining(
        chain.node,
        Promise.all([signIn(relayer, wallet), signIn(relayer, randomWallet())]),
      );
      const offChain = await login(other, keyWallet(wallet.privateKey));
      await revoke(relayer, wallet);

      await Promise.all([ends(relayer, onChain), ends(other, offChain)]);
      expect(await stands(relayer, bystander)).to.equal(true);
    });

    it("voids a session not yet collected, and spares those made later, however often it is read", async () => {
      const relayer = await chain.relayer();
      const wallet = await chain.node.fundedWallet();
      const pending = await enqueue(relayer, wallet);
      await mempool(chain.node);
      await chain.node.rpc("evm_mine");
      await revoke(relayer, wallet);
      await until(async () => (await rowsOf(relayer, "revocations")).length);
      expect((await collect(relayer, pending)).body.error).to.include({ code: "stale_nonce", nonce: "43" });

      const later = [
        await mining(chain.node, signIn(relayer, wallet)),
        await login(relayer, keyWallet(wallet.privateKey)),
      ];
      // A restart reads the blocks that are not final again; a second wallet's revocation shows when it has.
      await relayer.restart({}, async () => revoke(relayer, await chain.node.fundedWallet()));
      await until(async () => (await rowsOf(relayer, "revocations")).length === 2);
      for (const session of later) expect(await stands(relayer, session)).to.equal(true);
    });
  });
}

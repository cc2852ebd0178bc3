import { expect } from "chai";
import { keccak256, parseUnits, ZeroHash } from "ethers";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { noPendingState } from "../support/providers";
import { authenticateBody, signInBody, submitSignIn } from "../support/sign-in";
import { collect, enqueue, manualChain, mempool, mining, NO_WAIT, outcomeOf, rowsOf, sentBy } from "./helpers";

const OUTBID = {
  maxPriorityFeePerGas: parseUnits("50", "gwei"),
  maxFeePerGas: parseUnits("99", "gwei"),
  gasLimit: 200_000,
};

for (const engine of ENGINES) {
  describe(`what an onlooker reads from the chain, on ${engine}`, () => {
    const chain = manualChain(engine);

    it("gets no session for someone else's SignIn, pending or mined", async () => {
      const relayer = await chain.relayer();
      const victim = await enqueue(relayer);
      const [{ input, hash }] = await mempool(chain.node);
      const { verifier, ...seen } = victim.body;
      expect(input).to.include(keccak256(verifier).slice(2)).and.not.include(verifier.slice(2));
      const [{ digest }] = await rowsOf(relayer, "sign_ins");

      for (const _ of ["pending", "mined"]) {
        for (const guess of [keccak256(verifier), digest, ZeroHash]) {
          for (const txHash of [undefined, hash]) {
            expect(outcomeOf(await relayer.post("/v1/sign-in", { ...seen, verifier: guess, txHash }))).to.equal(
              "invalid_signature",
            );
          }
        }
        const forged = Buffer.concat([Buffer.from(digest.slice(2), "hex"), Buffer.alloc(16)]).toString("base64url");
        expect(outcomeOf(await collect(relayer, { ticket: forged }))).to.equal("invalid_token");
        await chain.node.rpc("evm_mine");
      }
      expect(outcomeOf(await collect(relayer, victim))).to.equal("session");
    });

    it("gets no session for an Authenticate that its owner sent to the contract", async () => {
      const relayer = await chain.relayer();
      const owner = await chain.node.fundedWallet();
      const body = await authenticateBody(relayer, owner);
      await relayer.authenticator.connect(owner).authenticate(body.user, body.signature);

      expect(outcomeOf(await relayer.post("/v1/authenticate", body))).to.equal("stale_nonce");
      await chain.node.rpc("evm_mine");
      expect(outcomeOf(await relayer.post("/v1/authenticate", body))).to.equal("stale_nonce");
      expect(await sentBy(relayer)).to.equal(0);
    });

    it("gets no session for it either where the node has no pending state, and the operator is told", async () => {
      const [honest, blind] = [await chain.provider(), await chain.provider(noPendingState())];
      const relayer = await chain.relayer({ AUTH_RPC_URL: `${honest.url},${blind.url}` });
      const owner = await chain.node.fundedWallet();
      const body = await authenticateBody(relayer, owner);
      await relayer.authenticator.connect(owner).authenticate(body.user, body.signature);
      honest.behaviour = () => "reset";

      const { error } = (await relayer.post("/v1/authenticate", body)).body;
      expect([error.code, error.message.includes("pending block")]).to.deep.equal(["method_disabled", true]);
      expect(await sentBy(relayer)).to.equal(0);
      await relayer.restart();
      expect(JSON.stringify((await relayer.get("/readyz")).body)).to.include("Take authenticate out of AUTH_METHODS");
      expect(outcomeOf(await mining(chain.node, collect(relayer, await enqueue(relayer))))).to.equal("session");
    });

    it("gets no session for an Authenticate that the relayer has sent, even if that was dropped", async () => {
      const relayer = await chain.relayer();
      const body = await authenticateBody(relayer, randomWallet());
      const first = await relayer.post("/v1/authenticate", body, NO_WAIT);
      await mempool(chain.node);
      await relayer.restart({}, () => chain.node.rpc("anvil_dropAllTransactions"));

      expect(outcomeOf(await relayer.post("/v1/authenticate", body))).to.equal("stale_nonce");
      expect(outcomeOf(await mining(chain.node, collect(relayer, first.body)))).to.equal("session");
    });

    it("cannot spoil a SignIn by submitting it first", async () => {
      const relayer = await chain.relayer();
      const victim = await enqueue(relayer);
      await mempool(chain.node);
      const theirs = await submitSignIn(relayer, await chain.node.fundedWallet(), victim.body, OUTBID);
      await chain.node.rpc("evm_mine");

      expect((await collect(relayer, victim)).body).to.include({ success: true, txHash: theirs.hash });
    });

    it("leaves no session to anyone by submitting an Authenticate first", async () => {
      const relayer = await chain.relayer();
      const body = await authenticateBody(relayer, randomWallet());
      const { body: pending } = await relayer.post("/v1/authenticate", body, NO_WAIT);
      await mempool(chain.node);
      await relayer.authenticator
        .connect(await chain.node.fundedWallet())
        .authenticate(body.user, body.signature, OUTBID);
      await chain.node.rpc("evm_mine");

      expect((await collect(relayer, pending)).body.error).to.include({ code: "stale_nonce", nonce: "1" });
      expect(await rowsOf(relayer, "sessions")).to.deep.equal([]);
    });
  });

  describe(`a sign-in that the user pays for, on ${engine}`, () => {
    const chain = manualChain(engine);
    const selfPaid = async (relayer, overrides) => {
      const wallet = await chain.node.fundedWallet();
      const body = await signInBody(relayer, wallet);
      const sent = await submitSignIn(relayer, wallet, body, overrides);
      return { wallet, body: { ...body, txHash: sent.hash } };
    };

    it("gets one session, at no cost to the relayer, even after sponsorship was refused", async () => {
      const relayer = await chain.relayer({ AUTH_DAILY_BUDGET: "0" });
      const wallet = await chain.node.fundedWallet();
      const body = await signInBody(relayer, wallet);
      expect(outcomeOf(await relayer.post("/v1/sign-in", body))).to.equal("sponsorship_unavailable");
      const { hash: txHash } = await submitSignIn(relayer, wallet, body);
      await chain.node.rpc("evm_mine");

      expect((await relayer.post("/v1/sign-in", { ...body, txHash })).body).to.include({ success: true, txHash });
      expect(outcomeOf(await relayer.post("/v1/sign-in", { ...body, txHash }))).to.equal("stale_nonce");
      expect(await sentBy(relayer)).to.equal(0);
    });

    it("waits for its block under AUTH_SETTLE=accepted too, and follows a speed-up", async () => {
      const relayer = await chain.relayer({ AUTH_SETTLE: "accepted" });
      const { wallet, body } = await selfPaid(relayer);
      const pending = await relayer.post("/v1/sign-in", body, NO_WAIT);
      expect(outcomeOf(pending)).to.equal("pending");
      const faster = await submitSignIn(relayer, wallet, body, { ...OUTBID, nonce: 0 });
      await chain.node.rpc("evm_mine");

      expect((await collect(relayer, pending.body)).body).to.include({ success: true, txHash: faster.hash });
    });

    it("fails if its transaction does, or is another's", async () => {
      const relayer = await chain.relayer();
      const [starved, other] = [await selfPaid(relayer, { gasLimit: 40_000 }), await selfPaid(relayer)];
      const borrowed = { ...starved.body, txHash: other.body.txHash };
      expect(outcomeOf(await relayer.post("/v1/sign-in", borrowed))).to.equal("invalid_request");
      const pending = await relayer.post("/v1/sign-in", starved.body, NO_WAIT);
      await chain.node.rpc("evm_mine");

      expect((await collect(relayer, pending.body)).body.error.message).to.include("txHash");
      expect(outcomeOf(await relayer.post("/v1/sign-in", borrowed))).to.equal("invalid_request");
    });

    it("does not count an event of another contract", async () => {
      const [relayer, elsewhere] = [await chain.relayer(), await chain.relayer()];
      const { wallet, body } = await selfPaid(elsewhere);
      await chain.node.rpc("evm_mine");
      const ours = await signInBody(relayer, wallet, { verifier: body.verifier, deadline: body.deadline });
      expect(outcomeOf(await relayer.post("/v1/sign-in", { ...ours, txHash: body.txHash }))).to.equal(
        "invalid_request",
      );
    });

    it("is void once the wallet has revoked", async () => {
      const relayer = await chain.relayer();
      const { wallet, body } = await selfPaid(relayer);
      await relayer.authenticator.connect(wallet).revoke(5);
      await chain.node.rpc("evm_mine");
      await until(async () => (await rowsOf(relayer, "revocations")).length);

      expect((await relayer.post("/v1/sign-in", body)).body.error).to.include({ code: "stale_nonce", nonce: "7" });
    });
  });
}

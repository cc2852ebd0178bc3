import { expect } from "chai";
import { readRevocationGaps } from "../../relayer/src/relay/reports";
import { readCursor } from "../../relayer/src/relay/revocations/cursors";
import { connectStore } from "../../relayer/src/store/open";
import { MINUTE } from "../../relayer/src/support/clock";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { narrowLogs, recentOnly, refusal, stack, without } from "../support/providers";
import { signIn, signInBody, submitSignIn } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { login } from "../wallets/messages";
import { collect, ends, enqueue, manualChain, mining, outcomeOf, rowsOf, stands } from "./helpers";

const RECENT = 16;
const noOldBlocks = recentOnly({ blocks: RECENT, receipts: false });
const swallowsSends = (call, next) => (call.method === "eth_sendRawTransaction" ? { result: "0x00" } : next(call));

const gapsOf = async (relayer) => (await readRevocationGaps(relayer.services.db)).gaps;
const caughtUp = (relayer) => until(async () => (await gapsOf(relayer)) === 0, "the gaps to close");

function suite(engine) {
  const chain = manualChain(engine);
  async function revoke(relayer, wallet) {
    await relayer.authenticator.connect(wallet).revoke(0);
    await chain.node.rpc("evm_mine");
  }
  /** `meanwhile` happens on chain while the relayer is down, and is then buried beyond the provider's window. */
  const outage = (relayer, meanwhile) =>
    relayer.restart({}, async () => {
      await meanwhile();
      await chain.node.rpc("anvil_mine", 2 * RECENT);
    });
  return { chain, revoke, outage };
}

describe("a revoke in blocks whose logs are hard to get", () => {
  const { chain, revoke, outage } = suite("sqlite");

  for (const [name, plan] of Object.entries({
    "10 blocks of logs at a time": narrowLogs(10),
    "recent logs only": recentOnly({ blocks: RECENT }),
    "no logs at all": without("eth_getLogs"),
  })) {
    it(`is found through a provider that serves ${name}, and spares a wallet that signed in elsewhere`, async () => {
      const relayer = await chain.relayer({ AUTH_RPC_URL: (await chain.provider(plan)).url });
      const wallets = [await chain.node.fundedWallet(), await chain.node.fundedWallet()];
      const [revoked, spared] = await mining(chain.node, Promise.all(wallets.map((one) => signIn(relayer, one))));
      const elsewhere = await signInBody(relayer, wallets[1]);
      await outage(relayer, async () => {
        await submitSignIn(relayer, wallets[1], elsewhere);
        await revoke(relayer, wallets[0]);
      });

      await ends(relayer, revoked);
      await caughtUp(relayer);
      expect(await stands(relayer, spared)).to.equal(true);
    });
  }

  it("is reported across a restart while nothing can find it, holds up no later one, and is found in the end", async () => {
    const noState = (call, next) =>
      call.method === "eth_call" && /^0x/.test(call.params[1]) ? refusal("not for you") : next(call);
    const provider = await chain.provider(noOldBlocks, noState);
    const relayer = await chain.relayer({ AUTH_RPC_URL: provider.url });
    const [early, late] = [await chain.node.fundedWallet(), await chain.node.fundedWallet()];
    const sessions = await mining(chain.node, Promise.all([signIn(relayer, early), signIn(relayer, late)]));
    await outage(relayer, () => revoke(relayer, early));
    await until(() => gapsOf(relayer));
    const afterwards = await login(relayer, keyWallet(early.privateKey));

    await revoke(relayer, late);
    await ends(relayer, sessions[1]);
    await relayer.restart();
    expect([await gapsOf(relayer), await stands(relayer, sessions[0])]).to.deep.equal([1, true]);

    await relayer.restart({ AUTH_RPC_URL: `${provider.url},${chain.node.url}` });
    await ends(relayer, sessions[0]);
    await caughtUp(relayer);
    expect(await stands(relayer, afterwards)).to.equal(true);
  });

  it("does not keep an unproven session past its deadline, even with no node at all", async () => {
    const provider = await chain.provider(swallowsSends);
    const relayer = await chain.relayer({ AUTH_RPC_URL: provider.url, AUTH_SETTLE: "accepted" });
    const session = await signIn(relayer, randomWallet());
    await until(async () => (await rowsOf(relayer, "sign_ins"))[0].status === "sent");
    provider.behaviour = () => "reset";
    relayer.clock.advance(31 * MINUTE);

    await ends(relayer, session);
  });

  it("does not hide a proof that someone else submitted", async () => {
    const provider = await chain.provider(swallowsSends, without("eth_getLogs"));
    const relayer = await chain.relayer({ AUTH_RPC_URL: provider.url });
    const pending = await enqueue(relayer);
    await submitSignIn(relayer, await chain.node.fundedWallet(), pending.body);
    await chain.node.rpc("evm_mine");
    provider.behaviour = stack(without("eth_getLogs"));

    expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
  });
});

for (const engine of ENGINES) {
  describe(`a revoke that only the contract's nonces show, on ${engine}`, () => {
    const { chain, revoke, outage } = suite(engine);

    it("ends sessions of any method, even under a later sign-in, and spares wallets whose nonces are all known", async () => {
      const relayer = await chain.relayer({ AUTH_RPC_URL: (await chain.provider(noOldBlocks)).url });
      const [onChain, offChain, uncollected, selfPaid, bystander] = await Promise.all(
        Array.from({ length: 5 }, () => chain.node.fundedWallet()),
      );
      const pending = await enqueue(relayer, uncollected);
      const signIns = Promise.all([onChain, bystander].map((wallet) => signIn(relayer, wallet)));
      const [first, spared] = await mining(chain.node, signIns);
      const [second, sparedToo] = await Promise.all(
        [offChain, bystander].map((wallet) => login(relayer, keyWallet(wallet.privateKey))),
      );
      const [cover, own] = [await signInBody(relayer, onChain, { nonce: 2 }), await signInBody(relayer, selfPaid)];
      let txHash;
      await outage(relayer, async () => {
        txHash = (await submitSignIn(relayer, selfPaid, own)).hash;
        await chain.node.rpc("evm_mine");
        for (const wallet of [onChain, offChain, uncollected, selfPaid]) await revoke(relayer, wallet);
        await submitSignIn(relayer, onChain, cover);
      });

      await Promise.all([ends(relayer, first), ends(relayer, second)]);
      await caughtUp(relayer);
      expect(outcomeOf(await collect(relayer, pending))).to.equal("stale_nonce");
      for (const session of [spared, sparedToo]) expect(await stands(relayer, session)).to.equal(true);

      await relayer.restart({ AUTH_RPC_URL: chain.node.url });
      expect(outcomeOf(await relayer.post("/v1/sign-in", { ...own, txHash }))).to.equal("stale_nonce");
    });

    it("spares what the gap cannot explain, once the sign-ins that used the nonces have been pruned", async () => {
      const noOldState = async (call, next) => {
        const block = call.method === "eth_call" ? Number(call.params[1]) : Number.NaN;
        return block < (await chain.node.provider.getBlockNumber()) - RECENT ? refusal("archive only") : next(call);
      };
      const relayer = await chain.relayer({
        AUTH_RPC_URL: (await chain.provider(noOldBlocks, noOldState)).url,
        AUTH_FINALITY_BLOCKS: "1",
      });
      const wallets = await Promise.all(Array.from({ length: 3 }, () => chain.node.fundedWallet()));
      const [never, longAgo, inTheGap] = wallets;
      await revoke(relayer, longAgo);
      // Pruning leaves a revocation alone until its block will not be read again.
      const block = await chain.node.provider.getBlockNumber();
      await mining(
        chain.node,
        until(async () => (await readCursor(relayer.services.db, "final")) >= block),
      );
      const onChain = await mining(chain.node, Promise.all(wallets.map((wallet) => signIn(relayer, wallet))));
      await relayer.post("/v1/sign-out", onChain[0]);
      const offChain = await Promise.all(wallets.map((wallet) => login(relayer, keyWallet(wallet.privateKey))));
      await outage(relayer, async () => {
        // Only while it is down: a running relayer would read the old revocation again, and take it for a new one.
        const { db, close } = await connectStore(relayer.env.AUTH_DATABASE_URL);
        for (const table of ["sign_ins", "revocations"]) await db.deleteFrom(table).execute();
        await close();
        await revoke(relayer, inTheGap);
      });

      await Promise.all([ends(relayer, onChain[2]), ends(relayer, offChain[2])]);
      await caughtUp(relayer);
      for (const session of [offChain[0], offChain[1], onChain[1]])
        expect(await stands(relayer, session)).to.equal(true);
      expect(await relayer.authenticator.getNonce(never)).to.equal(1n);
    });
  });
}

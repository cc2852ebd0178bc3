import { expect } from "chai";
import { hexlify, id, parseEther, randomBytes } from "ethers";
import { DAY, HOUR, MINUTE } from "../../relayer/src/support/clock";
import { ethereumWallet } from "../../relayer/src/wallet";
import { collect, countOf, keyOf, manualChain, mempool, mining, NO_WAIT, outcomeOf, rowsOf } from "../relay/helpers";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { until } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { signInBody, submitSignIn, textSignInBody } from "../support/sign-in";

const keyBody = (relayer, wallet, overrides = {}) =>
  textSignInBody(relayer, wallet, { keySeconds: 86_400, ...overrides });
const isLive = (relayer, { user, sessionKey }) =>
  relayer.authenticator.isSessionKey(user, id(APP_ORIGIN), sessionKey.address);
const endingsOf = async (relayer) => (await rowsOf(relayer, "transactions")).filter(({ job }) => job === "key-endings");
const failingChecks = async (relayer) => (await relayer.get("/readyz")).body.problems.map(({ check }) => check);

for (const engine of ENGINES) {
  describe(`ending session keys, on ${engine}`, () => {
    const chain = manualChain(engine);
    const eventually = (check) => mining(chain.node, until(check));
    const ends = (relayer, body) => eventually(async () => !(await isLive(relayer, body)));
    async function grant(relayer, wallet = randomWallet(), overrides = {}) {
      const body = await keyBody(relayer, wallet, overrides);
      const { body: session } = await mining(chain.node, relayer.post("/v1/sign-in", body));
      expect(session.success, JSON.stringify(session)).to.equal(true);
      return { ...body, session };
    }

    it("pays for one ending, whatever self-paid requests name its key or the relayer's transaction", async () => {
      const relayer = await chain.relayer();
      const [wallet, key, verifier] = [await chain.node.fundedWallet(), randomWallet(), hexlify(randomBytes(32))];
      const body = await keyBody(relayer, wallet, { key, verifier });
      const { body: pending } = await relayer.post("/v1/sign-in", body, NO_WAIT);
      const [{ hash: txHash }] = await mempool(chain.node);
      const copies = [];
      for (let second = 1; second <= 20; second++) {
        const copy = await keyBody(relayer, wallet, { key, verifier, deadline: body.deadline - second });
        copies.push(await relayer.post("/v1/sign-in", { ...copy, txHash }, NO_WAIT));
      }
      expect(countOf(copies)).to.deep.equal({ invalid_request: 20 });

      await relayer.post("/v1/sign-out", (await mining(chain.node, collect(relayer, pending))).body);
      await ends(relayer, body);
      // Its holder grants it again, at their own cost.
      await submitSignIn(relayer, wallet, await keyBody(relayer, wallet, { key }));
      relayer.clock.advance(HOUR);
      await eventually(async () => (await rowsOf(relayer, "session_keys")).length === 0);
      expect([(await endingsOf(relayer)).length, await isLive(relayer, body)]).to.deep.equal([1, true]);
    });

    it("pays nothing for a key whose grant it neither sent nor saw, and counts a self-paid key against the limit", async () => {
      const relayer = await chain.relayer({ AUTH_RATE_LIMIT: "on", AUTH_SPONSORED_PER_HOUR: "1" });
      const [wallet, key] = [await chain.node.fundedWallet(), randomWallet()];
      await submitSignIn(relayer, wallet, await keyBody(relayer, wallet, { key }));
      await chain.node.rpc("evm_mine");
      const present = async (payer, overrides) => {
        const body = await keyBody(relayer, wallet, { key });
        const { hash: txHash } = await submitSignIn(relayer, payer, body, overrides);
        return relayer.post("/v1/sign-in", { ...body, txHash }, NO_WAIT);
      };
      expect(outcomeOf(await present(wallet, { gasLimit: 40_000 }))).to.equal("pending");
      expect(outcomeOf(await present(await chain.node.fundedWallet(), { gasLimit: 40_000 }))).to.equal("rate_limited");

      await eventually(async () => (await rowsOf(relayer, "session_keys")).length === 0);
      expect(await rowsOf(relayer, "transactions")).to.deep.equal([]);
    });

    it("ends the key of an uncollected sign-in at a ban, at a sign-out everywhere, and when the hook refuses it", async () => {
      let allow = true;
      const relayer = await chain.relayer({}, { hook: () => ({ allow }) });
      const causes = [
        ["access_denied", ({ address }) => relayer.services.users.ban(ethereumWallet(address))],
        [
          "stale_nonce",
          async (wallet) =>
            relayer.post("/v1/sign-out", { ...(await grant(relayer, wallet)).session, everywhere: true }),
        ],
        [
          "access_denied",
          async (_, pending) => {
            allow = false;
            await collect(relayer, pending);
            allow = true;
          },
        ],
      ];
      for (const [code, cause] of causes) {
        const wallet = randomWallet();
        const body = await keyBody(relayer, wallet);
        const { body: pending } = await relayer.post("/v1/sign-in", body, NO_WAIT);
        await eventually(async () => (await rowsOf(relayer, "sign_ins")).every(({ block_number }) => block_number));
        await cause(wallet, pending);
        await ends(relayer, body);
        expect(outcomeOf(await collect(relayer, pending))).to.equal(code);
      }
    });

    if (engine === "postgres") return;

    it("keeps funds back from sign-ins, which a ban then finds, though one paying key is empty", async () => {
      const keys = [randomWallet(), await chain.node.fundedWallet()].map(({ privateKey }) => privateKey);
      const relayer = await chain.relayer({ AUTH_RELAYER_KEY: keys.join() });
      const bodies = await Promise.all(Array.from({ length: 20 }, () => keyBody(relayer, randomWallet())));
      const sessions = await mining(chain.node, Promise.all(bodies.map((body) => relayer.post("/v1/sign-in", body))));
      const [{ committed_gwei }] = await rowsOf(relayer, "budget_days");
      await relayer.restart({
        AUTH_FINALITY_BLOCKS: "10000",
        AUTH_DAILY_BUDGET: `${(committed_gwei + 1_500_000) / 1e9}`,
      });
      const signIn = async () => relayer.post("/v1/sign-in", await signInBody(relayer, randomWallet()));
      await eventually(async () => !countOf(await Promise.all([signIn(), signIn(), signIn()])).session);

      for (const { body } of sessions) await relayer.services.users.ban(body.user.id);
      for (const body of bodies) await ends(relayer, body);
    });

    it("ends what the funds allow, before any sign-in, says that the rest are live, and ends them once it can", async () => {
      const relayer = await chain.relayer();
      const [wallet, grants] = [randomWallet(), []];
      while (grants.length < 10) grants.push(await grant(relayer, wallet));
      await chain.node.setBalance(keyOf(relayer).address, parseEther("0.00025"));
      await relayer.restart();
      await relayer.services.users.ban(grants[0].session.user.id);
      await eventually(async () => (await endingsOf(relayer)).some(({ status }) => status === "mined"));

      const refused = await relayer.post("/v1/sign-in", await signInBody(relayer, randomWallet()));
      expect(outcomeOf(refused)).to.equal("sponsorship_unavailable");
      relayer.clock.advance(MINUTE);
      expect(await failingChecks(relayer)).to.include("keys");
      await chain.node.setBalance(keyOf(relayer).address, parseEther("1"));
      for (const body of grants) await ends(relayer, body);
      await eventually(async () => !(await failingChecks(relayer)).includes("keys"));
    });

    it("refuses to grant a key that is being ended, and lets one that has ended stand again", async () => {
      const relayer = await chain.relayer();
      const [wallet, key] = [randomWallet(), randomWallet()];
      const first = await grant(relayer, wallet, { key });
      await relayer.post("/v1/sign-out", first.session);
      await mempool(chain.node);
      const early = await relayer.post("/v1/sign-in", await keyBody(relayer, wallet, { key }));
      expect(early.body.error.message).to.include("being ended");
      await eventually(async () => (await rowsOf(relayer, "session_keys"))[0].live === 0);

      const [second, third] = [await grant(relayer, wallet, { key }), await grant(relayer, wallet, { key })];
      await relayer.post("/v1/sign-out", second.session);
      relayer.clock.advance(10 * MINUTE);
      const bystander = await grant(relayer);
      await relayer.post("/v1/sign-out", bystander.session);
      await ends(relayer, bystander);
      expect(await isLive(relayer, third)).to.equal(true);
      await relayer.post("/v1/sign-out", third.session);
      await ends(relayer, third);
    });

    it("ends a banned user's key at once, though a grant of it that they pay for is never mined", async () => {
      const relayer = await chain.relayer();
      const [wallet, key] = [await chain.node.fundedWallet(), randomWallet()];
      const first = await grant(relayer, wallet, { key });
      const again = await keyBody(relayer, wallet, { key });
      const { hash: txHash } = await submitSignIn(relayer, wallet, again, { nonce: 5, gasLimit: 200_000 });
      expect(outcomeOf(await relayer.post("/v1/sign-in", { ...again, txHash }, NO_WAIT))).to.equal("pending");
      await relayer.services.users.ban(first.session.user.id);
      await ends(relayer, first);
    });

    it("ends a signed-out key whose grant was reorganised away, and is mined again minutes later", async () => {
      const relayer = await chain.relayer({
        AUTH_REVOCATION_SECONDS: "1",
        AUTH_FINALITY_BLOCKS: "5",
        AUTH_BUMP_SECONDS: "3600",
      });
      const body = await keyBody(relayer, randomWallet());
      const answer = relayer.post("/v1/sign-in", body);
      await mempool(chain.node);
      await chain.node.rpc("evm_mine");
      const { body: session } = await answer;
      await relayer.restart({}, () => chain.node.rpc("anvil_reorg", 1, []).then(() => chain.node.rpc("anvil_mine", 6)));
      await mempool(chain.node);
      await relayer.post("/v1/sign-out", session);
      const nextCheck = () =>
        until(async () => (await rowsOf(relayer, "session_keys")).find((row) => row.check_at > relayer.clock.now()));
      await nextCheck();
      relayer.clock.advance(3 * MINUTE);
      await nextCheck();
      await chain.node.rpc("evm_mine");
      expect(await isLive(relayer, body)).to.equal(true);
      relayer.clock.advance(21_000);
      await ends(relayer, body);
    });

    it("ends the key of a sign-in whose ticket a wrong clock has refused", async () => {
      const relayer = await chain.relayer();
      const body = await keyBody(relayer, randomWallet());
      const { body: pending } = await relayer.post("/v1/sign-in", body, NO_WAIT);
      await eventually(() => isLive(relayer, body));
      relayer.clock.jump(-2 * DAY);
      expect(outcomeOf(await collect(relayer, pending))).to.equal("expired");
      relayer.clock.jump(2 * DAY);
      await ends(relayer, body);
    });

    it("does not report a key whose ending is mined and waits for confirmations", async () => {
      const relayer = await chain.relayer();
      const { session } = await grant(relayer);
      await relayer.restart({ AUTH_SETTLE: "50", AUTH_FINALITY_BLOCKS: "100" });
      await relayer.post("/v1/sign-out", session);
      await mempool(chain.node);
      await chain.node.rpc("evm_mine");
      await until(async () => (await endingsOf(relayer))[0].status === "mined");
      relayer.clock.advance(MINUTE);
      expect(await failingChecks(relayer)).not.to.include("keys");
    });

    it("finishes the transactions that release 1.1 left mined or in flight, which named no job", async () => {
      const relayer = await chain.relayer({ AUTH_FINALITY_BLOCKS: "10000" });
      const body = await grant(relayer);
      await relayer.post("/v1/sign-out", body.session);
      await mempool(chain.node);
      const { body: pending } = await relayer.post("/v1/sign-in", await keyBody(relayer, randomWallet()), NO_WAIT);
      await mempool(chain.node, 2);
      await relayer.services.db.updateTable("transactions").set({ job: "sign-ins", reported: 0 }).execute();
      await relayer.services.db.updateTable("session_keys").set({ transaction_id: null }).execute();
      await relayer.restart({ AUTH_FINALITY_BLOCKS: "2", AUTH_REVOCATION_SECONDS: "1" });

      expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
      await ends(relayer, body);
      const rows = async () => [...(await rowsOf(relayer, "transactions")), ...(await rowsOf(relayer, "sign_ins"))];
      await eventually(async () => (await rows()).every(({ status }) => status === "final"));
    });

    it("ends a key that a fast clock takes for expired, and one whose session reaches its greatest age", async () => {
      const relayer = await chain.relayer({ AUTH_SESSION_MAX_SECONDS: "600" });
      const [aged, signedOut] = [await grant(relayer), await grant(relayer)];
      relayer.clock.jump(2 * DAY);
      await relayer.post("/v1/sign-out", signedOut.session);
      await ends(relayer, signedOut);
      relayer.clock.jump(-2 * DAY);
      relayer.clock.advance(11 * MINUTE);
      await relayer.restart();
      await ends(relayer, aged);
    });

    // Last, since it moves the chain's time.
    it("reports a key whose session expired during an outage, and ends it once the chain confirms the date", async () => {
      const relayer = await chain.relayer({ AUTH_SESSION_MAX_SECONDS: "600" });
      const body = await grant(relayer);
      await relayer.restart({}, async () => relayer.clock.advance(HOUR));
      expect(await failingChecks(relayer)).to.include("keys");
      await chain.node.rpc("evm_increaseTime", HOUR / 1000);
      await chain.node.rpc("evm_mine");
      await relayer.restart();
      await ends(relayer, body);
    });
  });
}

import { EventEmitter } from "node:events";
import { expect } from "chai";
import { Revocations } from "../../relayer/src/relay/revocations/revocations";
import { SignInJob } from "../../relayer/src/relay/sign-ins/job";
import { MINUTE, SECOND } from "../../relayer/src/support/clock";
import { Finality } from "../../relayer/src/transactions/finality";
import { paceOf } from "../../relayer/src/transactions/pace";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { geth } from "../support/providers";
import { authenticateBody, signIn } from "../support/sign-in";
import { ends, keyOf, manualChain, mempool, mining, outcomeOf, rowsOf, sentBy } from "./helpers";

const BASE_SEPOLIA = 84532;
const DEFAULTS = { AUTH_POLL_MS: "", AUTH_BUMP_SECONDS: "" };

describe("the calls of a relayer with default settings, on a chain of 2 s blocks", () => {
  const chain = manualChain("sqlite", { chainId: BASE_SEPOLIA });
  async function started(env = {}) {
    const provider = await chain.provider(geth());
    const relayer = await chain.relayer({ ...DEFAULTS, ...env, AUTH_RPC_URL: provider.url });
    await relayer.services.relay.status();
    await until(() => provider.callsOf("eth_getTransactionCount").length > 0);
    const { services, contract } = relayer;
    const context = {
      ...services,
      chain: services.chains.home,
      contract: contract.toLowerCase(),
      signals: new EventEmitter(),
      pace: paceOf(services.settings),
    };
    const jobs = [new Revocations(context), new Finality({ ...context, jobs: [new SignInJob(context)] })];
    /** What the idle jobs do when their pauses end, a dozen blocks on. Returns the next pause. */
    async function idlePass() {
      await chain.node.rpc("anvil_mine", 12, 2);
      context.chain.head.forget();
      return Math.min(await jobs[0].step(), await jobs[1].step());
    }
    await idlePass();
    provider.calls.length = 0;
    return { provider, relayer, context, idlePass };
  }

  it("are at most 8 a minute while idle, however often it is probed, and see a revoke within 30 s", async () => {
    const { provider, relayer, context, idlePass } = await started();
    const pauses = [];
    for (let pass = 0; pass < 10; pass++) {
      pauses.push(await idlePass());
      await relayer.services.relay.status();
    }

    const renewalsPerMinute = 1;
    const minutes = pauses.reduce((sum, pause) => sum + pause) / MINUTE;
    expect(provider.calls.length / minutes + renewalsPerMinute).to.be.at.most(8);
    expect(await new Revocations(context).step()).to.be.at.most(27 * SECOND);
  });

  it("are at most 8 for a lone sign-in, from its nonce to its finality", async () => {
    const { provider, relayer, idlePass } = await started({ AUTH_FINALITY_BLOCKS: "50" });
    relayer.services.chains.home.head.forget();
    const signingIn = signIn(relayer, randomWallet());
    await mempool(chain.node);
    await chain.node.rpc("evm_mine");
    await signingIn;
    const untilAnswer = provider.calls.splice(0).length;
    while ((await rowsOf(relayer, "sign_ins"))[0].status !== "final") await idlePass();

    const blocks = provider.callsOf("eth_getBlockByNumber").filter(({ params }) => params[0] !== "latest");
    expect(untilAnswer + blocks.length).to.be.at.most(8);
  });

  it("need not wait for a poll to see a revoke over a WebSocket", async () => {
    const env = { AUTH_RPC_URL: chain.node.url.replace("http", "ws"), AUTH_REVOCATION_SECONDS: "3600" };
    const relayer = await chain.relayer({ ...DEFAULTS, ...env });
    const wallet = await chain.node.fundedWallet();
    const session = await mining(chain.node, signIn(relayer, wallet));
    await relayer.authenticator.connect(wallet).revoke(0);
    await chain.node.rpc("evm_mine");
    await ends(relayer, session);
  });

  it("include the key's nonce again once something else has used the key", async () => {
    const { relayer } = await started();
    await keyOf(relayer).sendTransaction({ to: randomWallet().address });
    await chain.node.rpc("evm_mine");
    await mining(chain.node, signIn(relayer, randomWallet()));
    expect(await sentBy(relayer)).to.equal(2);
  });
});

describe("AUTH_BATCH_WAIT_SECONDS", () => {
  const chain = manualChain("sqlite");
  const HOLDING = { AUTH_SETTLE: "accepted", AUTH_BATCH_WAIT_SECONDS: "900" };
  const landed = (relayer) =>
    mining(
      chain.node,
      until(async () =>
        (await rowsOf(relayer, "sign_ins")).every(({ status }) => status === "proven" || status === "final"),
      ),
    );

  it("carries thirty returning users who come over the wait, and a restart, at 14,500 gas each or less", async () => {
    const relayer = await chain.relayer({ AUTH_SETTLE: "accepted" });
    const wallets = Array.from({ length: 30 }, () => randomWallet());
    await Promise.all(wallets.map((wallet) => signIn(relayer, wallet, { nonce: 0 })));
    await landed(relayer);
    await relayer.restart(HOLDING);
    const before = await sentBy(relayer);

    const sessions = [];
    for (const [index, wallet] of wallets.entries()) {
      sessions.push(await signIn(relayer, wallet, { nonce: 1 }));
      relayer.clock.advance(25 * SECOND);
      if (index === 15) await relayer.restart();
    }
    expect((await relayer.get("/readyz")).body.problems).to.deep.equal([]);
    expect(await sentBy(relayer)).to.equal(before);
    relayer.clock.advance(151 * SECOND);
    await landed(relayer);

    const last = (await rowsOf(relayer, "transactions")).find(({ nonce }) => nonce === before);
    expect(last.entries).to.equal(30);
    expect(last.gas_used / 30).to.be.at.most(14_500);
    expect(outcomeOf(await relayer.post("/v1/refresh", sessions[0]))).to.equal("session");
  });

  const reasons = {
    "a deadline is two minutes off": async (relayer) => {
      await signIn(relayer, randomWallet(), { deadline: Math.floor(Date.now() / 1000) + 300 });
      relayer.clock.advance(181 * SECOND);
    },
    "the batch is full": (relayer) => Promise.all([1, 2].map(() => signIn(relayer, randomWallet()))),
    "a wallet signs in again": (relayer, wallet) => signIn(relayer, wallet),
    "a request waits for its proof": async (relayer) =>
      mining(chain.node, relayer.post("/v1/authenticate", await authenticateBody(relayer, randomWallet()))),
    "the setting is turned off": (relayer) => relayer.restart({ AUTH_BATCH_WAIT_SECONDS: "0" }),
  };
  it("holds no longer once there is a reason to send", async () => {
    const relayer = await chain.relayer({ ...HOLDING, AUTH_BATCH_SIZE: "3" });
    for (const [reason, bringAbout] of Object.entries(reasons)) {
      const wallet = randomWallet();
      await signIn(relayer, wallet);
      expect((await rowsOf(relayer, "sign_ins")).at(-1).status, reason).to.equal("queued");
      await bringAbout(relayer, wallet);
      await landed(relayer);
    }
  });
});

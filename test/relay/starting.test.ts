import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { encryptKeystoreJson, VoidSigner } from "ethers";
import { prune } from "../../relayer/src/relay/prune";
import { DAY } from "../../relayer/src/support/clock";
import { startScriptedNode } from "../chain/scripted-node";
import { randomWallet } from "../support/nodes";
import { ENGINES } from "../support/postgres";
import { freePort, tempDirectory, until } from "../support/processes";
import { signIn, signInBody } from "../support/sign-in";
import { collect, ends, enqueue, manualChain, mempool, mining, outcomeOf, rowsOf } from "./helpers";

const refusalOf = (starting) =>
  starting.then(
    () => "it started",
    (error) => `${error.name}: ${error.message}`,
  );

describe("starting a relayer", () => {
  const chain = manualChain("sqlite");
  const senderOf = async (relayer) => {
    const { txHash } = await mining(chain.node, signIn(relayer, randomWallet()));
    return (await chain.node.provider.getTransaction(txHash)).from;
  };

  it("names a node that does not answer, a missing contract, another contract and a missing key", async () => {
    const other = randomWallet().address;
    await chain.node.rpc("anvil_setCode", other, "0x6001");
    for (const [env, words] of [
      [{ AUTH_RPC_URL: `http://127.0.0.1:${await freePort()}` }, /No node of AUTH_RPC_URL answers/],
      [{ AUTH_CONTRACT: randomWallet().address }, /no contract at .*AUTH_CONTRACT/],
      [{ AUTH_CONTRACT: other }, /is not an Authenticator/],
      [{ AUTH_RELAYER_KEY: "" }, /AUTH_RELAYER_KEY is not set/],
    ]) {
      expect(await refusalOf(chain.relayer(env)))
        .to.match(/^SetupError/)
        .and.match(words);
    }
  });

  it("pays from an encrypted keystore", async () => {
    const key = await chain.node.fundedWallet();
    const path = join(tempDirectory(), "key.json");
    writeFileSync(path, `\uFEFF${await encryptKeystoreJson(key, "open sesame", { scrypt: { N: 16 } })}`);
    const env = { AUTH_RELAYER_KEY: "", AUTH_KEYSTORE: path };

    expect(await refusalOf(chain.relayer({ ...env, AUTH_KEYSTORE_PASSWORD: "wrong" }))).to.include(
      "AUTH_KEYSTORE_PASSWORD does not open",
    );
    expect(await senderOf(await chain.relayer({ ...env, AUTH_KEYSTORE_PASSWORD: "open sesame" }))).to.equal(
      key.address,
    );
  });

  it("pays through a Signer that holds no key and sometimes fails", async () => {
    const key = await chain.node.fundedWallet();
    let calls = 0;
    const remote = Object.assign(new VoidSigner(key.address), {
      signTransaction: (request) =>
        calls++ === 0 ? Promise.reject(new Error("throttled")) : key.signTransaction(request),
    });
    expect(await senderOf(await chain.relayer({ AUTH_RELAYER_KEY: "" }, { signers: [remote] }))).to.equal(key.address);
  });
});

for (const engine of ENGINES) {
  describe(`the relay's records over time, on ${engine}`, () => {
    const chain = manualChain(engine, { chainId: 11155111 });

    it("finishes the dropped transaction of a retired key with another", async () => {
      const relayer = await chain.relayer();
      const pending = await enqueue(relayer);
      await mempool(chain.node);
      const { privateKey } = await chain.node.fundedWallet();
      await relayer.restart({ AUTH_RELAYER_KEY: privateKey }, () => chain.node.rpc("anvil_dropAllTransactions"));
      relayer.clock.advance(61_000);

      expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
    });

    it("lets a ticket last a day, signed transactions two, and history ninety", async () => {
      const relayer = await chain.relayer({ AUTH_FINALITY_BLOCKS: "1" });
      const pending = await enqueue(relayer);
      await mining(
        chain.node,
        until(async () => (await rowsOf(relayer, "sign_ins"))[0].status === "final"),
      );
      const sizesAfter = async (days) => {
        relayer.clock.advance(days * DAY);
        await prune(relayer.services);
        const tables = await Promise.all(
          ["attempts", "transactions", "sign_ins", "budget_days"].map((table) => rowsOf(relayer, table)),
        );
        return tables.map((rows) => rows.length);
      };

      expect(await sizesAfter(1.1)).to.deep.equal([1, 1, 1, 1]);
      expect(outcomeOf(await collect(relayer, pending))).to.equal("expired");
      expect(await sizesAfter(1)).to.deep.equal([0, 1, 1, 1]);
      expect(await sizesAfter(90)).to.deep.equal([0, 0, 0, 0]);
    });
  });
}

describe("a relayer whose node is down when it starts", () => {
  const chain = manualChain("sqlite");
  async function restartedInOutage() {
    const provider = await chain.provider();
    const relayer = await chain.relayer({ AUTH_RPC_URL: provider.url });
    const wallet = await chain.node.fundedWallet();
    const session = await mining(chain.node, signIn(relayer, wallet));
    provider.behaviour = (call, next) => (call.method === "eth_sendRawTransaction" ? "reset" : next(call));
    const pending = await enqueue(relayer);
    provider.behaviour = () => "reset";
    await relayer.restart();
    return { provider, relayer, wallet, session, pending };
  }

  it("refreshes, accepts nothing, and then by itself finishes its work and reads what it missed", async () => {
    const { provider, relayer, wallet, session, pending } = await restartedInOutage();
    const { body: refreshed } = await relayer.post("/v1/refresh", session);
    const refused = await relayer.post("/v1/sign-in", await signInBody(relayer, randomWallet(), { nonce: 0 }));
    expect([refreshed.success, outcomeOf(refused)]).to.deep.equal([true, "chain_unavailable"]);
    await relayer.authenticator.connect(wallet).revoke(0);

    provider.behaviour = (call, next) => next(call);
    expect(outcomeOf(await mining(chain.node, collect(relayer, pending)))).to.equal("session");
    await ends(relayer, refreshed);
  });

  it("sends nothing, and says why, if the node comes back without the contract", async () => {
    const { provider, relayer } = await restartedInOutage();
    provider.calls.length = 0;
    provider.behaviour = (call, next) => (call.method === "eth_getCode" ? { result: "0x" } : next(call));

    const refusal = await until(() =>
      relayer.services.relay.status().then(
        (status) => status.refusal,
        () => false,
      ),
    );
    expect(refusal).to.include("no contract at");
    expect(outcomeOf(await relayer.get(`/v1/nonce/${randomWallet().address}`))).to.equal("chain_unavailable");
    expect(provider.callsOf("eth_sendRawTransaction")).to.deep.equal([]);
  });
});

describe("a local chain", () => {
  const chain = manualChain("sqlite");

  it("keeps its records when block 0 changes, as Anvil's does at a restart, and loses them when block 1 does", async () => {
    const proxy = await startScriptedNode(chain.node);
    const relayer = await chain.relayer({ AUTH_RPC_URL: proxy.url });
    await mining(chain.node, signIn(relayer, randomWallet()));
    const recordsWithAnother = async (number) => {
      const block = { ...(await chain.node.rpc("eth_getBlockByNumber", number, false)), hash: `0x${"1".repeat(64)}` };
      proxy.script = ({ method, params }) =>
        method === "eth_getBlockByNumber" && params[0] === number ? { result: block } : undefined;
      await relayer.restart();
      return (await rowsOf(relayer, "sign_ins")).length;
    };

    expect([await recordsWithAnother("0x0"), await recordsWithAnother("0x1")]).to.deep.equal([1, 0]);
    proxy.stop();
  });
});

describe("two relayers on one PostgreSQL", () => {
  const chain = manualChain("postgres");

  it("serves a sign-in at either, with one sender for the key, and goes on when that one stops", async () => {
    const first = await chain.relayer();
    const second = await chain.relayer(first.env);
    const pending = await enqueue(second);
    expect(outcomeOf(await mining(chain.node, collect(first, pending)))).to.equal("session");
    const sends = (relayer) => relayer.logs.filter((line) => line.includes("transaction sent")).length;
    expect([sends(first), sends(second)]).to.deep.equal([1, 0]);

    await first.stop();
    await mining(chain.node, signIn(second, pending.wallet));
    expect(sends(second)).to.equal(1);
  });
});

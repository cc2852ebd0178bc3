import { readdirSync } from "node:fs";
import { expect } from "chai";
import { openStore } from "../../relayer/src/store/open";
import { runCli } from "../support/cli";
import { randomWallet, sharedNode, startAnvil } from "../support/nodes";
import { freePort, tempDirectory, until } from "../support/processes";
import { bor, startProvider, without } from "../support/providers";
import { startRelayer } from "../support/relayer";
import { productionSettings, SECRET } from "./support";

async function doctor(env, cwd) {
  const { code, json } = await runCli(["doctor", "--json"], { env, cwd });
  const withStatus = (wanted) => json.findings.filter(({ status }) => status === wanted);
  const messages = (status) => withStatus(status).map(({ check, message }) => `${check}: ${message}`);
  return {
    code,
    passed: withStatus("ok").map(({ check }) => check),
    failed: messages("failed"),
    warned: messages("warning"),
  };
}

describe("doctor", () => {
  it("passes a sound setup, and creates nothing", async () => {
    const cwd = tempDirectory();
    const env = { ...(await productionSettings()), AUTH_PUBLIC_URL: "https://auth.example" };
    const passed = ["settings", "node", "chain", "contract", "calls", "price", "balance", "clock", "database"];
    expect(await doctor(env, cwd)).to.deep.equal({ code: 0, passed, failed: [], warned: [] });
    expect(readdirSync(cwd)).to.deep.equal([]);
  });

  it("reports each missing setting once", async () => {
    const { code, failed } = await doctor({});
    expect(code).to.equal(3);
    expect(failed).to.have.members(["ORIGINS", "SECRET"].map((name) => `settings: AUTH_${name} is not set.`));
  });

  it("finds every fault in one run, and says how to mend it", async () => {
    const [node, stray] = await Promise.all([startAnvil(), startAnvil({ chainId: 10 })]);
    try {
      await node.rpc("evm_mine", Math.floor(Date.now() / 1000) + 3600);
      const { code, failed, warned } = await doctor({
        AUTH_ORIGINS: "http://localhost:5173",
        AUTH_SECRET: SECRET,
        AUTH_RPC_URL: [node.url, stray.url, `http://127.0.0.1:${await freePort()}`].join(),
        AUTH_CONTRACT: randomWallet().address,
        AUTH_RELAYER_KEY: randomWallet().privateKey,
        AUTH_DATABASE_URL: `postgres://user:the-password@127.0.0.1:${await freePort()}/auth`,
        AUTH_ACCESS_RULES: "absent.json",
        AUTH_SETLE: "2",
      });
      expect(code).to.equal(3);
      const faults = [
        /^chain: .* chain 10, not 31337\. Take it out/,
        /^contract: .*wallet-authenticator deploy/,
        /^balance: .* holds 0\.0 ETH\. Send/,
        /^clock: .* s behind .*NTP/,
        /^database: .*AUTH_DATABASE_URL.*ECONNREFUSED/,
        /^access: .*absent\.json/,
      ];
      expect(failed).to.have.length(faults.length);
      for (const [index, fault] of faults.entries()) expect(failed[index]).to.match(fault);
      expect(failed.join()).not.to.contain("the-password");
      expect(warned.join("\n")).to.match(/Did you mean AUTH_SETTLE\?\nnode: .*No answer/);
    } finally {
      await Promise.all([node.stop(), stray.stop()]);
    }
  });

  it("needs no chain for the off-chain methods, and warns while a false site could open /admin", async () => {
    const env = { AUTH_ORIGINS: "http://localhost:5173", AUTH_SECRET: SECRET, AUTH_METHODS: "siwe,solana" };
    const { code, passed, warned } = await doctor({ ...env, AUTH_ADMINS: randomWallet().address });
    expect([code, passed]).to.deep.equal([0, ["settings", "database"]]);
    expect(warned.join()).to.match(/^settings: \/admin can be opened .* AUTH_CHECKED_ORIGIN=sensitive\.$/);
  });

  it("tells a call that one URL lacks from one that all lack, and fees that the settings cannot pay", async () => {
    const node = await sharedNode();
    const lacking = [without("eth_sendRawTransaction", "eth_getBalance"), without("eth_sendRawTransaction")];
    const [first, second] = await Promise.all(lacking.map((plan) => startProvider(node, plan)));
    const env = { AUTH_RPC_URL: `${first.url}/SECRET-PATH,${second.url}`, AUTH_MAX_FEE_GWEI: "0.5" };
    const { failed, warned } = await doctor({ ...(await productionSettings()), ...env });
    for (const provider of [first, second]) provider.stop();
    expect(warned).to.include(
      `calls: ${first.host} does not serve eth_getBalance (Method not enabled). Another URL does.`,
    );
    expect(failed).to.have.length(2);
    expect(failed[0]).to.match(/^calls: .*eth_sendRawTransaction.*So on-chain sign-ins fail/);
    expect(failed[1]).to.match(/^price: .*Raise AUTH_MAX_FEE_GWEI/);
  });

  it("agrees with the health probe where no URL has a pending block, and reports unread revocations", async () => {
    const provider = await startProvider(await sharedNode(), bor({ minTip: 0n }));
    const relayer = await startRelayer({ env: { AUTH_RPC_URL: provider.url } });
    try {
      const health = await until(async () => (await relayer.get("/readyz?strict")).body.problems?.[0], "a problem");
      expect(health.message).to.include("eth_call on the pending block");
    } finally {
      await relayer.stop();
    }
    const store = await openStore(relayer.env.AUTH_DATABASE_URL);
    await store.db.insertInto("revocation_gaps").values({ from_block: 1, to_block: 72, created_at: 0 }).execute();
    await store.close();
    const { failed } = await doctor(relayer.env).finally(provider.stop);
    expect(failed).to.have.length(2);
    expect(failed[0]).to.match(/^calls: .*pending state is not available.*take authenticate out of AUTH_METHODS/);
    expect(failed[1]).to.match(/^revocations: .* 72 blocks/);
  });

  it("tries a change of AUTH_SECRET without making it", async () => {
    const relayer = await startRelayer();
    await relayer.stop();
    const changed = { ...relayer.env, AUTH_SECRET: `another ${SECRET}` };
    expect((await doctor({ ...changed, AUTH_PREVIOUS_SECRET: SECRET })).failed).to.deep.equal([]);
    expect((await doctor(changed)).failed.join()).to.match(/^database: AUTH_SECRET is not the one/);
  });
});

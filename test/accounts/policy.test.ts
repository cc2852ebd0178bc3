import { mock } from "node:test";
import { expect } from "chai";
import { createAccessPolicy } from "../../relayer/src/accounts/access/policy";
import { connectChains } from "../../relayer/src/chain/chains";
import { createLogger } from "../../relayer/src/support/log";
import { ethereumWallet } from "../../relayer/src/wallet";
import { startScriptedNode } from "../chain/scripted-node";
import { failureOf } from "../sessions/support";
import { sharedNode } from "../support/nodes";
import { startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { login, tryLogin } from "../wallets/messages";
import { rolesIn, saveRules } from "./rules";

const TOKEN = "0xC02aaA39b223FE8D0A0e5C4F27eAD9083C756Cc2";

const WRONG: [rules: unknown, message: RegExp][] = [
  ['{\n"rules": [],\n}', /not JSON on line 3/],
  ['{ "rules": [], "deny": [] }', /Unrecognized key: "deny"/],
  ['{ "rules": [{ "deny": ["}"],\n"deny": [] }] }', /line 2 repeats "deny"/],
  ['{ "rules": [{ "deny": [], "d\\u0065ny": [] }] }', /line 1 repeats/],
  [[{ ether: 1 }, { alow: [] }], /rules\[1\] must have exactly one of/],
  [[{ allow: [], deny: [] }], /exactly one of/],
  [[{ ether: 1, roles: "a" }], /rules\[0\]: Unrecognized key: "roles"/],
  [[{ deny: [], role: "a" }], /Unrecognized key: "role"/],
  [[{ ether: 1, role: "" }], /rules\[0\].role: must be/],
  [[{ ether: "1,5" }], /rules\[0\].ether: must be an amount/],
  [[{ ether: 0 }], /above 0/],
  [[{ erc1155: TOKEN, id: 2 ** 60 }], /id: is too long a number. Put it in quotes/],
  [[{ erc1155: TOKEN }], /id: must be a token id/],
  [[{ erc20: TOKEN, decimals: "37" }], /decimals: must be a whole number from 0 to 36/],
  [[{ deny: "list.txt", column: " " }], /column: must be a header/],
  [[{ anyOf: [{ deny: [] }] }], /anyOf\[0\]: deny cannot stand inside anyOf/],
  [[{ erc20: TOKEN.replace("C02", "c02") }], /checksum/],
  [[{ erc20: TOKEN }], /no contract at 0xc02a.* on chain 31337/],
  [[{ ether: 1, chainId: 10 }], /chain 10 needs a URL in AUTH_CHAIN_RPC_URLS/],
  [[{ allow: [TOKEN, "0x12"] }], /entry 2 of a list/],
  [[{ deny: "absent.txt" }], /absent.txt cannot be read \(ENOENT\)/],
  [[{ deny: "https://lists.example/?key=hunter2" }], /^(?!.*hunter2).*deny: must be a file, not a URL/],
  ['{ "error": "Not found" }', /rules: .*expected array/],
  ["<html>Bad gateway</html>", /not JSON/],
  ['{ "rules": [{ "deny": [] }', /not JSON/],
  ["", /not JSON/],
  [[{ deny: "list.txt" }], /list.txt line 2: "0x12" is not/],
];

describe("a rules file that is wrong", () => {
  for (const [rules, message] of WRONG) {
    it(`stops the start: ${message.source}`, async () => {
      const chains = await connectChains({ rpcUrls: [(await sharedNode()).url], rpcTimeoutMs: 30_000 });
      const rulesPath = saveRules(rules, { "list.txt": `${TOKEN}\n0x12` }).AUTH_ACCESS_RULES;
      const error = await createAccessPolicy({ rulesPath, chains, log: createLogger("silent") }).catch((it) => it);
      expect(error.name).to.equal("SetupError");
      expect(error.message).to.contain("AUTH_ACCESS_RULES").and.match(message);
    });
  }
});

describe("rules whose node hangs", () => {
  const wallet = ethereumWallet(keyWallet().address);
  const eight = Array.from({ length: 8 }, (_, index) => ({ ether: index + 1, chainId: 10 }));
  let hanging;
  before(async () => {
    hanging = await startScriptedNode(await sharedNode(), () => "hang");
  });
  after(() => hanging.stop());

  /** No call times out during the test, so only the rules' own deadline can end a wait. */
  async function policyOf(rules, patienceMs) {
    const chains = await connectChains({
      rpcUrls: [(await sharedNode()).url],
      rpcTimeoutMs: 600_000,
      otherChainRpcUrls: new Map([[10, [hanging.url]]]),
    });
    const rulesPath = saveRules(rules).AUTH_ACCESS_RULES;
    return createAccessPolicy({ rulesPath, chains: { ...chains, patienceMs }, log: createLogger("silent") });
  }

  it("share one deadline, at the start and for a wallet", async () => {
    const policy = await policyOf([...eight, { erc20: TOKEN, chainId: 10 }], 200);
    expect((await failureOf(policy.rolesOf(wallet))).code).to.equal("chain_unavailable");
    const roles = [...eight.map((rule) => ({ ...rule, role: "rich" })), { allow: [wallet.address], role: "staff" }];
    expect(await (await policyOf(roles, 200)).rolesOf(wallet)).to.deep.equal(["staff"]);
  });

  it("do not hold up what another chain's node can decide", async () => {
    const rich = ethereumWallet((await (await sharedNode()).fundedWallet()).address);
    const [all, any] = [[...eight, { ether: 1 }], [{ anyOf: [...eight, { ether: 1 }] }]];
    expect((await failureOf((await policyOf(all, 5000)).rolesOf(wallet))).code).to.equal("access_denied");
    expect(await (await policyOf(any, 5000)).rolesOf(rich)).to.deep.equal([]);
  });
});

describe("an access function", () => {
  it("has 10 s to answer", async () => {
    const policy = await createAccessPolicy({ accessFunction: () => new Promise(() => {}) });
    mock.timers.enable({ apis: ["setTimeout"] });
    const asking = failureOf(policy.rolesOf(ethereumWallet(keyWallet().address)));
    mock.timers.tick(10_000);
    mock.timers.reset();
    expect((await asking).code).to.equal("overloaded");
  });

  it("runs after the file, adds roles or refuses, and lets no one in when it fails", async () => {
    const [wallet, denied] = [keyWallet(), keyWallet()];
    const asked = new Set();
    let answer = (): unknown => true;
    const env = saveRules([{ deny: [denied.address] }, { allow: [wallet.address], role: "staff" }]);
    const relayer = await startRelayer({ env, access: ({ address }) => asked.add(address) && answer() });
    try {
      expect(rolesIn(await tryLogin(relayer, denied))).to.equal("access_denied");
      const session = await login(relayer, wallet);
      expect([...asked]).to.deep.equal([wallet.address]);

      for (answer of [() => undefined, () => "yes", () => [7], () => Promise.reject(new Error("down"))]) {
        expect(rolesIn(await tryLogin(relayer, wallet))).to.equal("internal_error");
        expect(rolesIn(await relayer.post("/v1/refresh", session))).to.equal("internal_error");
      }
      answer = async () => ["staff", "beta"];
      const refreshed = await relayer.post("/v1/refresh", session);
      expect(rolesIn(refreshed)).to.deep.equal(["staff", "beta"]);
      answer = () => false;
      expect(rolesIn(await relayer.post("/v1/refresh", refreshed.body))).to.equal("access_denied");
    } finally {
      await relayer.stop();
    }
  });
});

import { expect } from "chai";
import { createAccessPolicy } from "../../relayer/src/accounts/access/policy";
import { connectChains } from "../../relayer/src/chain/chains";
import { createLogger } from "../../relayer/src/support/log";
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

describe("an access function", () => {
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

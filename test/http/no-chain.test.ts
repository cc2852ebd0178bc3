import { expect } from "chai";
import { login as dialectLogin, ETHEREUM_DIALECTS } from "../dialects/clients";
import { runCli } from "../support/cli";
import { startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { link, login, outcome, type Relayer, solanaKey, succeeded } from "../wallets/messages";

describe("the routes of a relayer with no chain", () => {
  let relayer: Relayer;
  before(async () => {
    const env = { AUTH_METHODS: "siwe,solana", AUTH_RPC_URL: "", AUTH_CONTRACT: "", AUTH_RELAYER_KEY: "" };
    relayer = await startRelayer({ env });
  });
  after(() => relayer.stop());

  it("say so, and refuse what needs one", async () => {
    const config = succeeded(await relayer.get("/v1/config"));
    expect(config).to.deep.include({ chainId: 1, contract: null, contractVersion: null, methods: ["siwe", "solana"] });
    expect(outcome(await relayer.get(`/v1/nonce/${keyWallet().address}`))).to.equal("method_disabled");
  });

  it("serve an account from sign-in to deletion", async () => {
    const session = await login(relayer, keyWallet());
    succeeded(await link(relayer, session, solanaKey()));
    succeeded(await relayer.post("/v1/refresh", session));
    expect(succeeded(await relayer.get("/v1/me/history", session)).signIns).to.be.empty;
    expect(succeeded(await relayer.get("/v1/me/export", session)).user.wallets).to.have.length(2);
    succeeded(await relayer.delete("/v1/me", session));
  });

  it("serve the login command, which has no nonce to show", async () => {
    const { json, stderr } = await runCli(["login", "--json", "--url", relayer.url]);
    expect(json).to.include({ nonceBefore: null, nonceAfter: null });
    expect(stderr)
      .to.contain("method siwe")
      .and.not.match(/Contract|Nonce/);
  });

  it("let a key in by every dialect", async () => {
    for (const dialect of ETHEREUM_DIALECTS) {
      succeeded(await relayer.get("/v1/me", { token: await dialectLogin(dialect, relayer, keyWallet()) }));
    }
  });
});

import { expect } from "chai";
import { MINUTE } from "../../relayer/src/support/clock";
import { ethereumWallet, solanaWallet } from "../../relayer/src/wallet";
import { newApp } from "../oidc/support";
import { admit } from "../sessions/support";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { startMainnet } from "./mainnet";

const AVATARS = "https://metadata.ens.domains/mainnet/avatar";

describe("ENS names", () => {
  let mainnet;
  let relayer;
  before(async () => {
    mainnet = await startMainnet();
    relayer = await startRelayer({ env: { AUTH_CHAIN_RPC_URLS: `1=${mainnet.url}` } });
  });
  after(async () => {
    await relayer.stop();
    mainnet.stop();
  });

  function named(name, record, chainId = null) {
    const wallet = ethereumWallet(randomWallet().address, chainId);
    mainnet.name(wallet.address, name, record);
    return wallet;
  }

  /** Once every lookup has ended, however busy the machine is. */
  async function settled(wallet) {
    const { ens } = relayer.services;
    ens.peek(wallet);
    await until(() => ens.running.size === 0);
    return ens.peek(wallet);
  }

  async function me(wallet) {
    return (await relayer.get("/v1/me", { token: (await admit(relayer, { wallet })).accessToken })).body.user;
  }

  it("are in /v1/me, with an avatar at ENS's own service whatever the record says", async () => {
    for (const [name, avatar, expected] of [
      ["plain.eth", undefined, null],
      ["web.eth", `${mainnet.url}/avatar.png`, `${AVATARS}/web.eth`],
      ["script.eth", "javascript:alert(1)", `${AVATARS}/script.eth`],
      ["💩💩💩.eth", "eip155:1/erc721:0x0/1", `${AVATARS}/${"%F0%9F%92%A9".repeat(3)}.eth`],
    ]) {
      const wallet = named(name, { avatar });
      await settled(wallet);
      expect((await me(wallet)).ens).to.deep.equal({ name, avatar: expected });
    }
    expect(mainnet.strayRequests).to.deep.equal([]);
  });

  it("are left out unless they are the wallet's own, in normal form and on chain", async () => {
    for (const [cause, wallet] of Object.entries({
      "no name": ethereumWallet(randomWallet().address),
      "another's name": named("famous.eth", { address: randomWallet().address }),
      "upper case": named("Alice.eth"),
      "a Cyrillic letter": named("\u0430lice.eth"),
      "an invisible character": named("ali\u200bce.eth"),
      "a change of direction": named("\u202ehte.ecila"),
      markup: named("<b>.eth"),
      "over 255 bytes": named(`${"long.".repeat(60)}eth`),
      "an off-chain resolver": named("off.eth", { gateway: `${mainnet.url}/gateway` }),
      "a contract wallet on another chain": named("elsewhere.eth", {}, 10),
      Solana: solanaWallet("11111111111111111111111111111111"),
    })) {
      expect(await settled(wallet), cause).to.equal(undefined);
    }
    expect(mainnet.strayRequests).to.deep.equal([]);
    expect(await settled(named("safe.eth", {}, 1))).to.include({ name: "safe.eth" });
  });

  it("are looked up once in ten minutes, and dropped when they change hands", async () => {
    const wallet = named("sold.eth");
    const before = mainnet.calls;
    await Promise.all([settled(wallet), settled(wallet), me(wallet)]);
    mainnet.name(wallet.address, "sold.eth", { address: randomWallet().address });
    relayer.clock.advance(9 * MINUTE);
    expect(await settled(wallet)).to.include({ name: "sold.eth" });
    expect(mainnet.calls - before).to.equal(2);
    relayer.clock.advance(MINUTE);
    expect(await settled(wallet)).to.equal(undefined);
  });

  it("are not given out once they are an hour old", async () => {
    const wallet = named("old.eth");
    await settled(wallet);
    relayer.clock.advance(61 * MINUTE);
    expect(relayer.services.ens.peek(wallet)).to.equal(undefined);
    await settled(wallet);
  });

  it("hold up no sign-in while the node is silent, and then come with OpenID's profile scope", async () => {
    const app = await newApp(relayer);
    const wallet = named("alice.eth", { avatar: "ipfs://x" });
    const release = mainnet.hold();
    const { tokens } = await app.login({ wallet, scope: "openid profile" });
    expect(tokens.claims()).not.to.have.property("name");
    expect(await app.userinfo(tokens)).not.to.have.property("name");
    expect(await me(wallet)).not.to.have.property("ens");

    release();
    await settled(wallet);
    const profile = { name: "alice.eth", picture: `${AVATARS}/alice.eth`, preferred_username: wallet.address };
    expect(await app.userinfo(tokens)).to.include(profile);
    expect((await app.refresh(tokens)).claims()).to.include(profile);
    expect(await app.userinfo((await app.login({ wallet })).tokens)).not.to.have.property("name");
  });

  it("are looked up 32 at a time at most", async () => {
    const wallets = Array.from({ length: 40 }, () => ethereumWallet(randomWallet().address));
    const before = mainnet.calls;
    for (const wallet of wallets) relayer.services.ens.peek(wallet);
    await settled(wallets[0]);
    expect(mainnet.calls - before).to.equal(32);
  });
});

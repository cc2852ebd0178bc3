import { setImmediate as turn } from "node:timers/promises";
import { expect } from "chai";
import { providers } from "ethers5";
import { createWalletClient, custom } from "viem";
import { RpcError, TestWallet } from "../support/eip1193-wallet";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { createStandardWallet } from "../support/standard-wallet";
import { asCoinbase, asRabby, LEAVING_WALLETS } from "../support/wallet-behaviours/leaving";
import { alter, fails } from "../support/wallet-behaviours/mocks";
import { clientOf, type Relayer } from "./support";

/** These wallets answer within a turn of the event loop, so by then all that an event set off has happened. */
async function settled() {
  for (let turns = 0; turns < 10; turns++) await turn();
}

describe("an SDK session and its wallet", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  const newWallet = () => new TestWallet({ keys: [randomWallet().privateKey, randomWallet().privateKey] });

  async function signedIn(wallet, options = {}) {
    const { auth } = clientOf(relayer, options);
    const { accessToken: token } = await auth.connect(wallet, { method: "siwe" });
    await settled();
    return {
      auth,
      async stands() {
        await settled();
        expect(auth.getSession()?.accessToken).to.equal(token);
      },
      async ends() {
        await until(async () => (await relayer.get("/v1/me", { token })).status === 401, "the session to end");
        expect(auth.getSession()).to.equal(null);
      },
    };
  }

  for (const [name, imitate] of Object.entries(LEAVING_WALLETS)) {
    it(`outlasts a lock, a reload while locked and a lost network, but not a disconnection, in ${name}`, async () => {
      const wallet = imitate(newWallet());
      const { auth, stands, ends } = await signedIn(wallet);
      wallet.lock();
      await stands();
      auth.watchWallet(wallet);
      await stands();
      wallet.emit("disconnect", new RpcError(1013, "Disconnected from chain. Attempting to connect."));
      await stands();
      wallet.unlock();
      await stands();
      wallet.disconnect();
      await ends();
      expect(wallet.prompts).to.eql(["eth_requestAccounts", "personal_sign"]);
    });
  }

  for (const name of ["MetaMask", "Rabby", "Coinbase"]) {
    it(`ends if the site was disconnected in ${name} while its page was closed`, async () => {
      const wallet = LEAVING_WALLETS[name](newWallet());
      const { auth, stands, ends } = await signedIn(wallet, { followAccount: false });
      wallet.disconnect();
      await stands();
      auth.watchWallet(wallet);
      await ends();
    });
  }

  it("ends when the wallet is unlocked on another account", async () => {
    const wallet = asRabby(newWallet());
    const { stands, ends } = await signedIn(wallet);
    wallet.lock();
    wallet.selectAccount(1);
    await stands();
    wallet.unlock();
    await ends();
  });

  it("stands when the wallet shows nothing: it has no permissions to list, is offline, or talks nonsense", async () => {
    for (const answer of [fails(4200, "Unsupported"), fails(4900, "Disconnected"), () => null, () => [null]]) {
      const wallet = alter(newWallet(), { wallet_getPermissions: answer });
      const { stands } = await signedIn(wallet);
      wallet.lock();
      await stands();
    }
    const offline = newWallet();
    const { stands } = await signedIn(offline);
    offline.request = fails(4900, "Disconnected");
    offline.emit("disconnect", new RpcError(4900, "Disconnected"));
    await stands();
  });

  it("does not go on asking a wallet that answers each question with another disconnection", async () => {
    const wallet = asCoinbase(newWallet());
    const { auth } = await signedIn(wallet);
    let events = 0;
    wallet.on("disconnect", () => events++);
    wallet._metamask = { isUnlocked: async () => false };
    wallet.disconnect();
    await settled();
    expect([events, Boolean(auth.getSession())]).to.eql([3, true]);
  });

  it("keeps the rule behind an ethers 5 Signer and a viem client", async () => {
    const fronts = [
      (wallet) => new providers.Web3Provider(wallet).getSigner(),
      (wallet) => createWalletClient({ transport: custom(wallet) }),
    ];
    for (const front of fronts) {
      const wallet = asRabby(new TestWallet({ connected: true }));
      globalThis.ethereum = wallet;
      try {
        const { stands, ends } = await signedIn(front(wallet));
        wallet.lock();
        await until(async () => !(await wallet._metamask.isUnlocked()), "the lock to be looked into");
        await stands();
        wallet.unlock();
        wallet.disconnect();
        await ends();
      } finally {
        delete globalThis.ethereum;
      }
    }
  });

  it("ends when a Solana wallet takes its account away, but not when it has yet to list one", async () => {
    const wallet = createStandardWallet();
    const { auth, stands, ends } = await signedIn(wallet);
    wallet.announce({ chains: ["solana:devnet"] });
    await stands();

    const reloaded = createStandardWallet();
    auth.watchWallet(reloaded);
    reloaded.announce({ accounts: [] });
    await stands();

    auth.watchWallet(wallet);
    await stands();
    wallet.disconnect();
    await ends();
  });
});

import { expect } from "chai";
import { createWalletClient, custom, http } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { foundry } from "viem/chains";
import { createConfig } from "wagmi";
import { injected } from "wagmi/connectors";
import { prepareMessage } from "../../sdk/src";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { alter, fails, keyOn, TEXT } from "../support/wallet-behaviours/mocks";
import { claimsOf, clientOf, failsWith, type Relayer } from "./support";

describe("SDK connect, through a library", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  const twoKeys = (options = {}) =>
    keyOn(relayer, 1, { keys: [randomWallet().privateKey, randomWallet().privateKey], ...options });

  it("signs in the account that a viem client is bound to, for as long as the wallet lists it", async () => {
    const [first, second] = [keyOn(relayer), keyOn(relayer)];
    let listed = [first.address, second.address];
    const request = (call) => {
      if (call.method.endsWith("ccounts")) return Promise.resolve(listed);
      return (call.params?.includes(second.address) ? second : first).request(call);
    };
    const client = createWalletClient({ account: second.address, transport: custom({ request }) });
    const { auth } = clientOf(relayer);
    for (const method of ["authenticate", "signIn", "signInWithEthereum", "connect"]) {
      expect((await auth[method](client)).user.address).to.equal(second.address);
    }
    expect([first.prompts, auth.getSession().address]).to.eql([[], second.address]);
    listed = [first.address];
    await until(() => auth.getSession() === null);
  });

  it("prompts once through a viem client that is declined, in words that viem would retry on", async () => {
    for (const refusal of [
      fails(4001, "User rejected."),
      fails(-32603, "Denied by the user"),
      fails(undefined, "Cancelled"),
    ]) {
      const wallet = keyOn(relayer);
      alter(wallet, { [TEXT]: () => wallet.prompts.push(TEXT) && refusal() });
      await failsWith(
        "user_rejected",
        clientOf(relayer).auth.connect(createWalletClient({ transport: custom(wallet) })),
      );
      expect(wallet.prompts).to.eql([TEXT]);
    }
  });

  it("takes a local account of viem's, alone or in a client that pays", async () => {
    const account = privateKeyToAccount((await relayer.node.fundedWallet()).privateKey);
    const { auth } = clientOf(relayer);
    for (const method of ["connect", "signIn"]) expect((await auth[method](account)).address).to.equal(account.address);
    await failsWith("invalid_argument", auth.revoke(account));
    const client = createWalletClient({ account, chain: foundry, transport: http(relayer.node.url) });
    const { txHash } = await auth.connect(client, { payer: "user" });
    expect((await relayer.node.provider.getTransaction(txHash)).from).to.equal(account.address);
  });

  const fronts = {
    "a wagmi connector": (provider) =>
      createConfig({
        chains: [foundry],
        connectors: [injected({ shimDisconnect: false, target: { id: "test", name: "Test", provider } })],
        transports: { [foundry.id]: http(relayer.node.url) },
        storage: null,
      }).connectors[0],
    "a viem client as wagmi makes it": (provider) =>
      createWalletClient({ account: provider.address, transport: custom(provider) }),
  };
  for (const [name, front] of Object.entries(fronts)) {
    it(`connects ${name}, and signs out when its account changes`, async () => {
      const wallet = twoKeys({ connected: false });
      const fronted = front(wallet);
      const { auth } = clientOf(relayer);
      // wagmi's connector gives no provider where there is no window.
      globalThis.window = {};
      try {
        expect((await auth.connect(fronted)).address).to.equal(wallet.address);
        expect([wallet.prompts, wallet.chainId]).to.eql([["eth_requestAccounts", TEXT], 1]);
        wallet.selectAccount(1);
        await until(() => auth.getSession() === null);
      } finally {
        delete globalThis.window;
      }
    });
  }

  it("prepares a message for a library that signs by itself", async () => {
    const key = randomWallet();
    const { auth } = clientOf(relayer);
    for (const method of [undefined, "siwe"]) {
      const prepared = await prepareMessage(auth, { address: key.address.toLowerCase(), chainId: 10, method });
      expect(prepared.message).to.include("\nChain ID: 10\n").and.include(`\nNonce: ${prepared.fields.nonce}\n`);
      const claims = await claimsOf(relayer, await prepared.submit(await key.signMessage(prepared.message)));
      expect(claims).to.include({ method: method ?? "sign-in", address: key.address, originChecked: true });
    }
    await failsWith("invalid_argument", prepareMessage({}));
  });
});

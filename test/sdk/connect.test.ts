import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import { getAddress, id } from "ethers";
import { MINUTE } from "../../relayer/src/support/clock";
import { signForwardRequest } from "../../sdk/src";
import { randomWallet, startAnvil } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import {
  alter,
  fails,
  fronting,
  keyOn,
  SWITCH,
  safeApp,
  silent,
  TEXT,
  TYPED,
  withWalletConnect,
} from "../support/wallet-behaviours/mocks";
import { simpleWallet } from "../support/wallets";
import { claimsOf, clientOf, deployVersion1, failsWith, type Relayer } from "./support";

const OWN_SCHEMES = ["chrome-extension://abcdefghijklmnopabcdefghijklmnop", "capacitor://localhost"];

describe("SDK connect", () => {
  let relayer: Relayer;
  let otherNode;
  before(async () => {
    otherNode = await startAnvil({ chainId: 10 });
    const env = { AUTH_CHAIN_RPC_URLS: `10=${otherNode.url}`, AUTH_ORIGINS: [APP_ORIGIN, ...OWN_SCHEMES].join() };
    relayer = await startRelayer({ env });
  });
  after(() => Promise.all([relayer.stop(), otherNode.stop()]));

  const connect = async (wallet, options = {}, settings = {}, at = relayer) =>
    claimsOf(at, await clientOf(at, settings).auth.connect(wallet, options), settings.origin);

  it("signs in a wallet whose `on` throws", async () => {
    const wallet = keyOn(relayer, 1);
    const on = () => {
      throw new Error("Not implemented");
    };
    expect(await connect({ request: (call) => wallet.request(call), on })).to.include({ method: "sign-in" });
  });

  it("prefers SignIn as text, which needs no switch, and says which proof it asks for", async () => {
    const [wallet, steps] = [keyOn(relayer, 1), []];
    const claims = await connect(wallet, { onProgress: (progress) => steps.push(progress) });
    expect(claims).to.include({ method: "sign-in", originChecked: true });
    expect(wallet.prompts).to.eql([TEXT]);
    expect(steps[1]).to.eql({ step: "signing", method: "sign-in", form: "text" });
  });

  it("keeps signIn to typed data unless it is asked for text", async () => {
    const [{ auth }, wallet] = [clientOf(relayer), keyOn(relayer)];
    await auth.signIn(wallet);
    await auth.signIn(wallet, { form: "text" });
    expect(wallet.prompts).to.eql([TYPED, TEXT]);
  });

  it("takes the word of a wallet that does not say in time which chain it is on, when only typed data will do", async () => {
    const wallet = alter(keyOn(relayer, 1), { eth_chainId: fails(-32603, "Timed out") });
    await clientOf(relayer).auth.signIn(wallet);
    expect(wallet.prompts).to.eql([SWITCH, TYPED]);
  });

  it("lets the user pay for text, and then moves the wallet back", async () => {
    const wallet = keyOn(relayer, 1, { keys: [(await relayer.node.fundedWallet()).privateKey] });
    expect(await connect(wallet, { payer: "user" })).to.include({ originChecked: true });
    expect([wallet.prompts, wallet.chainId]).to.eql([[SWITCH, TEXT, "eth_sendTransaction", SWITCH], 1]);
  });

  for (const payer of ["relayer", "user"]) {
    it(`registers a session key, paid for by the ${payer}, and keeps it through a refresh`, async () => {
      const [{ auth }, key] = [clientOf(relayer), await relayer.node.fundedWallet()];
      const { sessionKey } = await auth.connect(key, { payer, sessionKey: { seconds: 3600 } });
      expect(sessionKey).to.have.keys("address", "expiresAt");
      expect(sessionKey.expiresAt).to.be.closeTo(relayer.clock.now() + 60 * MINUTE, MINUTE);
      expect(await relayer.authenticator.isSessionKey(key.address, id(APP_ORIGIN), sessionKey.address)).to.equal(true);

      await auth.refresh();
      const call = { forwarder: relayer.contract, to: relayer.contract, data: "0x", nonce: 0 };
      expect(await signForwardRequest(auth, call)).to.include({ from: key.address });
      await auth.connect(key, { method: "siwe" });
      await failsWith("reauthentication_required", signForwardRequest(auth, call));
    });
  }

  it("refuses options that cannot be met before the wallet opens", async () => {
    const wallet = keyOn(relayer);
    const keys = [0, 1.5, 31 * 86_400, "1"].map((seconds) => ({ sessionKey: { seconds } }));
    const key = { sessionKey: { seconds: 60 } };
    const others = [{ form: "txt" }, { methods: [] }, { method: "solana" }];
    for (const options of [...keys, ...others, { ...key, method: "siwe" }, { ...key, form: "typed-data" }]) {
      await failsWith("invalid_argument", connect(wallet, options));
    }
    await failsWith("method_disabled", connect(wallet, { method: "authenticate", originChecked: true }));
    const { message } = await failsWith("origin_not_allowed", connect(wallet, {}, { origin: "https://other.example" }));
    expect(message).to.match(/^The origin https:\/\/other.example is not allowed.*AUTH_ORIGINS/);
    expect(wallet.requests).to.eql([]);
  });

  it("signs in an extension and a Capacitor app", async () => {
    for (const origin of OWN_SCHEMES) {
      for (const method of ["sign-in", "siwe"]) {
        expect(await connect(randomWallet(), { method }, { origin })).to.include({ aud: origin, method });
      }
    }
  });

  it("makes one user of a smart account, whichever chain it starts on, also by siwe", async () => {
    const account = await simpleWallet(await relayer.node.fundedWallet());
    const users = new Set();
    for (const chainId of [relayer.chainId, 10]) {
      for (const method of [undefined, "siwe"]) {
        const wallet = fronting(keyOn(relayer, chainId), () => ({ ...account, code: "0x60" }));
        users.add((await connect(wallet, { method })).sub);
      }
    }
    expect(users.size).to.equal(1);
  });

  it("signs in a contract on its own chain if it cannot move, or does not exist on the relayer's", async () => {
    const account = await simpleWallet(await otherNode.fundedWallet());
    const chains = { 10: otherNode.url, [relayer.chainId]: relayer.node.url };
    const cases = [
      [{ [SWITCH]: fails(-32601, "Method not found") }, [TEXT]],
      // The user takes a while to approve the switch back.
      [{ [SWITCH]: ([to], usual) => delay(to.chainId === "0xa" ? 3500 : 0).then(usual) }, [SWITCH, TEXT, SWITCH, TEXT]],
    ];
    for (const [methods, prompts] of cases) {
      const wallet = alter(
        fronting(keyOn(relayer, 10, { chains }), () => account),
        methods,
      );
      expect(await connect(wallet)).to.include({ method: "siwe", chainId: 10, address: getAddress(account.address) });
      expect([wallet.prompts, wallet.chainId]).to.eql([prompts, 10]);
    }
    const stubborn = fronting(keyOn(relayer, 10, { chains }), () => account);
    stubborn.approve = () => stubborn.chainId === 10;
    await failsWith("wrong_chain", connect(stubborn));
    expect(stubborn.prompts).to.eql([SWITCH, TEXT, SWITCH]);
  });

  it("asks for nothing more once a switch is declined, or a prompt fails slowly in words that it does not know", async () => {
    const stubborn = Object.assign(keyOn(relayer, 1), { approve: () => false });
    await failsWith("wrong_chain", connect(stubborn, { form: "typed-data" }));
    expect(stubborn.prompts).to.eql([SWITCH]);

    const foreign = alter(keyOn(relayer), { [TEXT]: () => delay(1100).then(fails(-32603, "Abgelehnt")) });
    await failsWith("wallet_error", connect(foreign));
    expect(foreign.prompts).to.eql([]);
  });

  it("knows a refusal by other codes and words", async () => {
    const words = ["User refused to sign", "The user aborted it", "Closed by user", "Ledger: 0x6985", "用户取消"];
    const others = [{ code: "4001" }, { code: 5002 }, { reason: "User rejected" }, { details: "Denied" }];
    for (const refusal of [...words.map((message) => ({ code: -32603, message })), ...others]) {
      const wallet = alter(keyOn(relayer), { [TEXT]: () => Promise.reject(refusal) });
      await failsWith("user_rejected", connect(wallet));
      expect(wallet.prompts).to.eql([]);
    }
  });

  it("goes on when a wallet is slow to say that it cannot sign typed data", async () => {
    const failures = [fails("-32601", "No"), fails(-32602, "No"), fails(-32603, "It isn't supported")];
    const wallets = failures.map((failure) => alter(keyOn(relayer), { [TYPED]: () => delay(1100).then(failure) }));
    const claims = await Promise.all(wallets.map((wallet) => connect(wallet, { form: "typed-data" })));
    expect(claims.map(({ method }) => method)).to.eql(["siwe", "siwe", "siwe"]);
  });

  it("gives up on a wallet that never answers a prompt", async () => {
    const wallets = [
      alter(keyOn(relayer), { [TEXT]: silent }),
      alter(keyOn(relayer, 1, { connected: false }), { eth_requestAccounts: silent }),
    ];
    for (const wallet of wallets) await failsWith("timeout", connect(wallet, { walletTimeoutMs: 200 }));
  });

  it("connects and signs in with one prompt by wallet_connect, and goes on if the wallet's text will not do", async () => {
    const fresh = () => keyOn(relayer, 1, { connected: false });
    const wallet = withWalletConnect(fresh());
    expect(await connect(wallet)).to.include({ method: "siwe", originChecked: true });
    expect(wallet.prompts).to.eql(["wallet_connect"]);
    const careless = withWalletConnect(fresh(), (fields) => ({ ...fields, nonce: "itsownnonce" }));
    expect(await connect(careless)).to.include({ method: "sign-in" });
  });

  it("uses siwe when the relayer's node is down, with no prompt wasted", async () => {
    const down = Response.json({ error: { code: "chain_unavailable", message: "No node." } }, { status: 503 });
    const through = async (url, init) => (url.includes("/v1/nonce/") ? down.clone() : fetch(url, init));
    const wallet = keyOn(relayer, 1);
    expect(await connect(wallet, {}, { through })).to.include({ method: "siwe" });
    expect(wallet.prompts).to.eql([TEXT]);
  });

  it("can be cancelled while a Safe's owners think", async () => {
    const controller = new AbortController();
    const onProgress = ({ awaitingApproval }) => awaitingApproval && controller.abort();
    await failsWith("aborted", connect(await safeApp(relayer, silent), { onProgress, signal: controller.signal }));
  });

  describe("as time passes", () => {
    let slow: Relayer;
    before(async () => {
      slow = await startRelayer();
    });
    after(() => slow.stop());

    for (const [minutes, prompts] of [
      [6, 1],
      [11, 2],
    ]) {
      it(`asks ${prompts} times for a message that is signed after ${minutes} minutes`, async () => {
        const wallet = keyOn(slow);
        wallet.approve = () => wallet.prompts.length > 1 || !slow.clock.advance(minutes * MINUTE);
        await clientOf(slow).auth.connect(wallet, { method: "siwe" });
        expect(wallet.prompts).to.have.length(prompts);
      });
    }

    it("waits for a Safe whose owners approve after eleven minutes", async () => {
      const waiting = new Set();
      const agreed = until(() => waiting.size === 2).then(() => slow.clock.advance(11 * MINUTE));
      const safes = { "sign-in": await safeApp(slow, () => agreed), siwe: await safeApp(slow, () => agreed) };
      await Promise.all(
        Object.entries(safes).map(async ([method, safe]) => {
          const onProgress = ({ awaitingApproval }) => awaitingApproval && waiting.add(method);
          expect((await clientOf(slow).auth.connect(safe, { method, onProgress })).address).to.equal(safe.address);
          expect(safe.prompts).to.eql([TEXT]);
        }),
      );
    });
  });

  describe("at a relayer with version 1 of the contract", () => {
    let old: Relayer;
    before(async () => {
      old = await startRelayer({ env: { AUTH_CONTRACT: await deployVersion1() } });
    });
    after(() => old.stop());

    it("signs typed data and moves the wallet back, and refuses text before any prompt", async () => {
      const wallet = keyOn(old, 1);
      for (const options of [{ form: "text" }, { sessionKey: { seconds: 60 } }]) {
        await failsWith("method_disabled", clientOf(old).auth.signIn(wallet, options));
      }
      expect(await connect(wallet, {}, {}, old)).to.include({ method: "sign-in", originChecked: false });
      expect([wallet.prompts, wallet.chainId]).to.eql([[SWITCH, TYPED, SWITCH], 1]);
    });

    it("never prompts for typed data under AUTH_CHECKED_ORIGIN=always", async () => {
      await old.restart({ AUTH_CHECKED_ORIGIN: "always" });
      const wallet = keyOn(old, 1);
      for (const method of ["signIn", "authenticate"])
        await failsWith("method_disabled", clientOf(old).auth[method](wallet));
      expect(await connect(wallet, {}, {}, old)).to.include({ method: "siwe", originChecked: true });
      expect(wallet.prompts).to.eql([TEXT]);
    });
  });

  it("signs in at a relayer that has no chain", async () => {
    const env = {
      AUTH_METHODS: "siwe,solana",
      AUTH_RPC_URL: "",
      AUTH_CONTRACT: "",
      AUTH_RELAYER_KEY: "",
      AUTH_DIALECTS: "",
    };
    const chainless = await startRelayer({ env });
    try {
      const wallet = keyOn(chainless, 10);
      expect(await connect(wallet, {}, {}, chainless)).to.include({ method: "siwe" });
      for (const method of ["signIn", "revoke"])
        await failsWith("method_disabled", clientOf(chainless).auth[method](wallet));
      expect(wallet.prompts).to.eql([TEXT]);
    } finally {
      await chainless.stop();
    }
  });
});

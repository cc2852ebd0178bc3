import { expect } from "chai";
import { BrowserProvider, Signature } from "ethers";
import { providers, Wallet as Wallet5 } from "ethers5";
import { forgetRevocations } from "../../relayer/src/relay/revocations/apply";
import { writeCursor } from "../../relayer/src/relay/revocations/cursors";
import { verifyAccessToken } from "../../sdk/src/server";
import { randomWallet, startAnvil } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { clientOf, failsWith, type Relayer, walletOn } from "./support";

const SIGN = "eth_signTypedData_v4";

describe("SDK sign-in through the contract", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer({ env: { AUTH_PUBLIC_RPC_URL: "https://rpc.example" } });
  });
  after(() => relayer.stop());

  const wallets = {
    "an ethers 6 key": () => randomWallet(),
    "an ethers 5 key": () => new Wallet5(randomWallet().privateKey),
    "an EIP-1193 provider that has to add the chain": () => walletOn(relayer, { chainId: 1, chains: {} }),
    "an ethers 6 JsonRpcSigner": () => new BrowserProvider(walletOn(relayer)).getSigner(),
    "an ethers 5 JsonRpcSigner": () => new providers.Web3Provider(walletOn(relayer)).getSigner(),
    "a Ledger's v of 0 or 1": () =>
      walletOn(relayer, { encodeSignature: (hex) => `${hex.slice(0, -2)}0${Signature.from(hex).yParity}` }),
  };
  for (const [name, make] of Object.entries(wallets)) {
    it(`gives one user both kinds of session, with ${name}`, async () => {
      const { auth } = clientOf(relayer);
      const wallet = await make();
      const address = wallet.address ?? (await wallet.getAddress());
      const sessions = { "sign-in": await auth.signIn(wallet), authenticate: await auth.authenticate(wallet) };
      for (const [method, { accessToken, txHash }] of Object.entries(sessions)) {
        const claims = await verifyAccessToken(accessToken, { issuer: relayer.url, audience: APP_ORIGIN, method });
        expect(claims).to.include({ address, sub: sessions.authenticate.user.id });
        expect((await relayer.node.provider.getTransactionReceipt(txHash)).status).to.equal(1);
      }
      expect(await auth.getNonce(address.toLowerCase())).to.equal(2n);
    });
  }

  for (const method of ["signIn", "authenticate"]) {
    it(`${method} asks once more for a nonce that went stale during the prompt`, async () => {
      const key = randomWallet();
      const wallet = walletOn(relayer, { keys: [key.privateKey] });
      let races = 1;
      wallet.approve = async () => races-- <= 0 || Boolean(await signIn(relayer, key));
      const { auth } = clientOf(relayer);
      await auth[method](wallet);
      expect(wallet.prompts).to.eql([SIGN, SIGN]);
    });
  }

  it("sends a SignIn again when the network drops it, but never an Authenticate", async () => {
    const seen = new Set();
    const through = (url, init) =>
      init.body && !seen.has(url) && seen.add(url) ? Promise.reject(new TypeError("fetch failed")) : fetch(url, init);
    const { auth } = clientOf(relayer, { through });
    const wallet = walletOn(relayer);
    await auth.signIn(wallet);
    expect(wallet.prompts).to.eql([SIGN]);
    await failsWith("network_error", auth.authenticate(wallet));
  });

  it("passes on the relayer's refusal, with its status", async () => {
    const { auth } = clientOf(relayer, { origin: "https://elsewhere.example" });
    expect((await failsWith("origin_not_allowed", auth.signIn(randomWallet()))).status).to.equal(403);
    expect(auth.getSession()).to.equal(null);
  });

  it("refuses what it can before the wallet opens", async () => {
    const wallet = walletOn(relayer);
    await failsWith("invalid_argument", clientOf(relayer, { origin: undefined }).auth.signIn(wallet));
    await failsWith("aborted", clientOf(relayer).auth.signIn(wallet, { signal: AbortSignal.abort() }));
    await failsWith("no_wallet", clientOf(relayer).auth.signIn(undefined));
    expect(wallet.requests).to.eql([]);
  });

  it("revokes with a random skip, and signs out", async () => {
    const nonces = [];
    for (const key of [await relayer.node.fundedWallet(), await relayer.node.fundedWallet()]) {
      const { auth } = clientOf(relayer);
      await auth.signIn(key);
      await auth.revoke(key);
      expect(auth.getSession()).to.equal(null);
      expect(await relayer.authenticator.isAuthenticated(key.address)).to.equal(false);
      nonces.push(await relayer.authenticator.getNonce(key.address));
      await auth.signIn(key);
    }
    expect(nonces[0]).not.to.equal(nonces[1]);
  });

  it("has a revocation read at once, so that an off-chain sign-in just after it stands", async () => {
    const slow = await startRelayer({ env: { AUTH_REVOCATION_SECONDS: "300" } });
    try {
      const key = await slow.node.fundedWallet();
      const { auth } = clientOf(slow);
      const statusOf = async ({ accessToken }) => (await slow.get("/v1/me", { token: accessToken })).status;
      const before = await clientOf(slow).auth.signInWithEthereum(key);
      const { txHash } = await auth.revoke(key);
      expect(await statusOf(before)).to.equal(401);
      const after = await auth.signInWithEthereum(key);
      // Every later reading of the block does the same as this.
      expect((await slow.post("/v1/revocations", { txHash })).status).to.equal(200);
      expect(await statusOf(after)).to.equal(200);

      // Once the block is final its revocation is forgotten, and a stranger must not be able to use it again.
      const { db } = slow.services;
      await writeCursor(db, "final", await slow.node.provider.getBlockNumber());
      await forgetRevocations(db, Number.MAX_SAFE_INTEGER);
      await slow.post("/v1/revocations", { txHash });
      expect(await statusOf(after)).to.equal(200);
      expect((await slow.post("/v1/revocations", { txHash: `0x${"1".repeat(64)}` })).status).to.equal(404);
    } finally {
      await slow.stop();
    }
  });
});

describe("SDK sign-in on a slow chain", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer({ node: await startAnvil(), env: { AUTH_WAIT_SECONDS: "0" } });
    await relayer.node.rpc("evm_setAutomine", false);
  });
  after(() => relayer.stop().then(relayer.node.stop));

  it("waits through Pending and a restart of the relayer, and reports the transaction", async () => {
    const progress = [];
    let mined: Promise<void>;
    let refused = false;
    const through = async (url, init) => {
      const response = await fetch(url, init);
      refused ||= response.status >= 500;
      return response;
    };
    const restart = () => relayer.restart({}, () => until(() => refused));
    const onProgress = (update) => {
      progress.push(update);
      if (update.txHash) mined ??= restart().then(() => relayer.node.rpc("evm_setIntervalMining", 1));
    };
    const session = await clientOf(relayer, { through }).auth.signIn(randomWallet(), { onProgress });
    await mined;
    await relayer.node.rpc("evm_setIntervalMining", 0);
    expect([...new Set(progress.map(({ step }) => step))]).to.eql([
      "connecting",
      "signing",
      "submitting",
      "confirming",
    ]);
    expect(progress.at(-1).txHash).to.equal(session.txHash);
  });

  it("stops waiting when aborted", async () => {
    const { auth } = clientOf(relayer);
    const controller = new AbortController();
    const onProgress = ({ step }) => step === "confirming" && controller.abort();
    await failsWith("aborted", auth.signIn(randomWallet(), { signal: controller.signal, onProgress }));
    expect(auth.getSession()).to.equal(null);
  });
});

describe("SDK sign-in when the relayer will not pay", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer({ env: { AUTH_RELAYER_KEY: randomWallet().privateKey } });
  });
  after(() => relayer.stop());

  const fundedWallet = async () => walletOn(relayer, { keys: [(await relayer.node.fundedWallet()).privateKey] });

  it("spends none of the user's money without consent", async () => {
    const { auth } = clientOf(relayer);
    const wallet = await fundedWallet();
    await failsWith("sponsorship_unavailable", auth.signIn(wallet));
    await failsWith("sponsorship_unavailable", auth.signIn(wallet, { onSponsorshipRefused: () => false }));
    expect(wallet.prompts).to.eql([SIGN, SIGN]);
  });

  for (const [method, signatures] of Object.entries({ signIn: [SIGN], authenticate: [SIGN, SIGN] })) {
    it(`${method} goes on with the user's own SignIn`, async () => {
      const wallet = await fundedWallet();
      const { txHash } = await clientOf(relayer).auth[method](wallet, { onSponsorshipRefused: () => true });
      const transaction = await relayer.node.provider.getTransaction(txHash);
      expect(transaction.from).to.equal(wallet.address);
      expect(relayer.authenticator.interface.parseTransaction(transaction).name).to.equal("signIn");
      expect(wallet.prompts).to.eql([...signatures, "eth_sendTransaction"]);
    });
  }

  it("offers the same to a client that has used up its sponsored sign-ins", async () => {
    const limited = await startRelayer({ env: { AUTH_RATE_LIMIT: "on", AUTH_SPONSORED_PER_HOUR: "1" } });
    try {
      const [{ auth }, wallet, refusals] = [clientOf(limited), await fundedWallet(), []];
      for (let count = 0; count < 2; count++) {
        await auth.signIn(wallet, { onSponsorshipRefused: ({ code }) => refusals.push(code) > 0 });
      }
      expect(refusals).to.eql(["rate_limited"]);
      expect(wallet.prompts).to.include("eth_sendTransaction");
    } finally {
      await limited.stop();
    }
  });

  it("says so when the user cannot pay either", async () => {
    await failsWith("insufficient_funds", clientOf(relayer).auth.signIn(walletOn(relayer), { payer: "user" }));
  });
});

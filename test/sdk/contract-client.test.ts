import { join } from "node:path";
import { expect } from "chai";
import { computeAddress, getAddress, hashMessage, id, ZeroAddress } from "ethers";
import { providers, Wallet as Wallet5 } from "ethers5";
import { Authenticator__factory, buildSignInText, createContractClient, getNonce, verifyWallet } from "../../sdk/src";
import { transact } from "../support/doubles";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN as origin, startRelayer } from "../support/relayer";
import { deployDouble, keyWallet, simpleWallet, undeployedWallet, wrapErc6492 } from "../support/wallets";
import { claimsOf, deployVersion1, failsWith, type Relayer, walletOn } from "./support";

describe("SDK contract client", () => {
  let relayer: Relayer;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  function client(options = {}) {
    const { chainId, contract, node } = relayer;
    return createContractClient({ chainId, contract, origin, provider: node.provider, ...options });
  }
  const funded = () => relayer.node.fundedWallet();

  const fronts = {
    "an ethers 6 Signer": (key) => key,
    "an ethers 5 Signer": (key) => new Wallet5(key.privateKey, new providers.StaticJsonRpcProvider(relayer.node.url)),
    "an EIP-1193 provider": (key) => walletOn(relayer, { keys: [key.privateKey] }),
  };
  for (const [name, front] of Object.entries(fronts)) {
    it(`submits both types and revokes with ${name}, dropping its cached nonce each time`, async () => {
      const key = await funded();
      const [authenticator, wallet] = [client(), front(key)];
      const bindings = Authenticator__factory.connect(relayer.contract, key);
      expect(await authenticator.getNonce(key.address)).to.equal(0n);
      await authenticator.authenticate(wallet);
      expect(await authenticator.getNonce(key.address)).to.equal(1n);
      await authenticator.signIn(wallet);
      expect(await bindings.getNonce(key.address)).to.equal(2n);
      await authenticator.revoke(wallet);
      expect(await bindings.isAuthenticated(key.address)).to.equal(false);
    });
  }

  it("gives a SignIn that the relayer exchanges for a session", async () => {
    const key = await funded();
    for (const form of [undefined, "text"]) {
      const { body } = await relayer.post("/v1/sign-in", await client().signIn(key, { form }));
      expect(await claimsOf(relayer, body)).to.include({ address: key.address, originChecked: form === "text" });
    }
  });

  it("grants a session key, whose secret stays out of what is posted", async () => {
    const key = await funded();
    const proof = await client().signIn(key, { sessionKey: { seconds: 600 } });
    const sessionKey = computeAddress(proof.sessionKeySecret);
    expect(await relayer.authenticator.isSessionKey(key.address, id(origin), sessionKey)).to.equal(true);
    expect(JSON.stringify(proof)).not.to.contain(proof.sessionKeySecret.slice(2));
    expect((await relayer.post("/v1/sign-in", proof)).status).to.equal(200);
    for (const options of [{ sessionKey: { seconds: 0 } }, { sessionKey: { seconds: 600 }, form: "typed-data" }]) {
      await failsWith("invalid_argument", client().signIn(key, options));
    }
  });

  it("builds a text from the very terms that the contract takes", async () => {
    const [key, { chainId, contract }] = [await funded(), relayer];
    const issuedAt = Math.floor(Date.now() / 1000);
    const fields = {
      chainId,
      contract,
      user: key.address,
      nonce: 0,
      origin,
      challenge: id("a"),
      deadline: issuedAt + 600,
    };
    const terms = { chainId, issuedAt, sessionKey: randomWallet().address, sessionKeyExpiresAt: issuedAt + 600 };
    const signature = await key.signMessage(buildSignInText(fields, terms));
    const bindings = Authenticator__factory.connect(contract, key);
    await (await bindings.signInWithText(key.address, origin, id("a"), fields.deadline, terms, signature)).wait();
    expect(await bindings.isSessionKey(key.address, id(origin), terms.sessionKey)).to.equal(true);
    expect(() => buildSignInText(fields, { ...terms, sessionKey: ZeroAddress })).to.throw("must not be zero");
  });

  it("refuses text for version 1 of the contract, before any prompt", async () => {
    const wallet = walletOn(relayer);
    await failsWith("method_disabled", client({ contract: await deployVersion1() }).signIn(wallet, { form: "text" }));
    expect(wallet.prompts).to.eql([]);
  });

  it("finds that its cached nonce is stale before it spends gas", async () => {
    const key = await funded();
    const [authenticator, wallet] = [client(), walletOn(relayer, { keys: [key.privateKey] })];
    await authenticator.getNonce(key.address);
    await client().authenticate(key);
    expect(await authenticator.getNonce(key.address)).to.equal(0n);
    expect((await authenticator.signIn(wallet)).nonce).to.equal("1");
    expect(wallet.prompts).to.eql(["eth_signTypedData_v4", "eth_signTypedData_v4", "eth_sendTransaction"]);
  });

  it("finds a transaction that was mined under another hash, as after a speed-up", async () => {
    const wallet = walletOn(relayer, { keys: [(await funded()).privateKey] });
    let mined: unknown;
    const request = async (call) => {
      if (call.method !== "eth_sendTransaction") return wallet.request(call);
      mined = await wallet.request(call);
      return id("replaced");
    };
    expect((await client().revoke({ request })).txHash).to.equal(mined);
  });

  /** A wallet whose transaction reverts, because `overtake` has had the nonce used first. */
  function overtaken(key, overtake) {
    const wallet = walletOn(relayer, { keys: [key.privateKey] });
    async function request(call) {
      if (call.method !== "eth_sendTransaction") return wallet.request(call);
      const { to, data } = call.params[0];
      await overtake({ to, data });
      return (await (await funded()).sendTransaction({ to, data, gasLimit: 200_000 })).hash;
    }
    return { request };
  }

  it("still gets its session when a stranger submits the signature first", async () => {
    const [key, stranger] = [await funded(), await funded()];
    const proof = await client().signIn(overtaken(key, (copy) => transact(stranger, copy)));
    expect((await relayer.node.provider.getTransaction(proof.txHash)).from).to.equal(stranger.address);
    expect((await relayer.post("/v1/sign-in", proof)).body.user.address).to.equal(key.address);
  });

  it("does not take another sign-in of the same wallet for its own", async () => {
    const key = await funded();
    await failsWith("transaction_failed", client().signIn(overtaken(key, () => client().signIn(key))));
  });

  it("does not take a call to an empty address for a revocation", async () => {
    await failsWith("wrong_chain", client({ contract: randomWallet().address }).revoke(await funded()));
    await failsWith("wrong_chain", client({ chainId: 1 }).revoke(await funded()));
  });

  it("names what is missing or wrong", async () => {
    const { contract, node } = relayer;
    await failsWith("invalid_argument", client().revoke(randomWallet()));
    await failsWith("invalid_argument", client({ provider: undefined }).getNonce(contract));
    const user = "0xF39Fd6e51aad88F6F4ce6aB8827279cffFb92266";
    const { message } = await failsWith("invalid_argument", getNonce({ provider: node.provider, contract, user }));
    expect(message).to.match(/^user .* checksum/);
  });

  describe("verifyWallet with a contract wallet", () => {
    before(async () => {
      const { provider } = relayer.node;
      // viem ships Multicall3's creation code, but does not export it.
      const { multicall3Bytecode } = require(join(require.resolve("viem"), "../constants/contracts.js"));
      const code = await provider.call({ data: multicall3Bytecode });
      await provider.send("anvil_setCode", ["0xca11bde05977b3631167028862be2a173976ca11", code]);
    });

    function verify({ address, signDigest }) {
      const signMessage = (text) => signDigest(hashMessage(text));
      const { provider } = relayer.node;
      return verifyWallet({ provider, getAddress: async () => address, signMessage }, { origin });
    }

    it("asks it whether a signature is its own", async () => {
      const wallet = await simpleWallet(await funded());
      expect(await verify(wallet)).to.equal(getAddress(wallet.address));
      await failsWith("invalid_signature", verify({ ...wallet, signDigest: keyWallet().signDigest }));
    });

    it("takes an ERC-6492 signature before and after deployment, and only for its own wallet", async () => {
      const funder = await funded();
      const [wallet, other] = [await undeployedWallet(funder), await undeployedWallet(funder)];
      expect(await verify(wallet)).to.equal(wallet.address);
      await failsWith("invalid_signature", verify({ ...other, address: wallet.address }));
      await failsWith("invalid_signature", verify({ ...wallet, signDigest: () => wallet.signDigest(id("other")) }));
      await wallet.deploy();
      expect(await verify(wallet)).to.equal(wallet.address);
    });

    it("makes no call for one that is already deployed", async () => {
      const forSale = await deployDouble(await funded(), "WalletForSale");
      const signature = wrapErc6492(await forSale.buy.populateTransaction(), "0x");
      await failsWith("invalid_signature", verify({ address: forSale.target, signDigest: async () => signature }));
    });
  });
});

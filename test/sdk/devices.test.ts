import { expect } from "chai";
import { id, TypedDataEncoder } from "ethers";
import { prepareMessage } from "../../sdk/src";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signIn } from "../support/sign-in";
import { keyWallet, simpleWallet } from "../support/wallets";
import { claimsOf, clientOf, failsWith, type Relayer, walletOn } from "./support";

const DEVICES = 8;
const sessionKey = { seconds: 3600 };

async function prepared(auth, wallet, options = {}) {
  const { message, submit } = await prepareMessage(auth, { address: wallet.address, ...options });
  const signature = await wallet.request({ method: "personal_sign", params: [message, wallet.address] });
  return submit(signature, { wallet });
}

const WAYS = {
  text: (auth, wallet) => auth.connect(wallet),
  "text with a session key": (auth, wallet) => auth.connect(wallet, { sessionKey }),
  "typed data": (auth, wallet) => auth.signIn(wallet),
  Authenticate: (auth, wallet) => auth.authenticate(wallet),
  "a prepared text": prepared,
  "a prepared text with a session key": (auth, wallet) => prepared(auth, wallet, { sessionKey }),
};

describe("one wallet on several devices", () => {
  let relayer: Relayer;
  const crowds = {};

  /** Every device has its first prompt open before any is answered, so all sign one nonce. */
  async function crowd(way) {
    const keys = [randomWallet().privateKey];
    const wallets = Array.from({ length: DEVICES }, () => walletOn(relayer, { keys }));
    const allAsked = new Promise((answer) => {
      for (const wallet of wallets) {
        wallet.approve = () => {
          if (wallets.every(({ prompts }) => prompts.length > 0)) answer(true);
          return allAsked;
        };
      }
    });
    return { wallets, sessions: await Promise.all(wallets.map((wallet) => way(clientOf(relayer).auth, wallet))) };
  }

  // All at once, since each spends seconds waiting.
  before(async () => {
    relayer = await startRelayer();
    for (const [name, way] of Object.entries(WAYS)) crowds[name] = crowd(way);
    await Promise.allSettled(Object.values(crowds));
  });
  after(() => relayer.stop());

  for (const name of Object.keys(WAYS)) {
    it(`lets ${DEVICES} in at once, each on chain, by ${name}`, async function () {
      const { wallets, sessions } = await crowds[name];
      const { address } = wallets[0];
      this.test.title += `: ${wallets.map(({ prompts }) => prompts.length).sort()} prompts`;
      const claims = await Promise.all(sessions.map((session) => claimsOf(relayer, session)));
      expect(new Set(claims.map(({ sid }) => sid)).size).to.equal(DEVICES);
      expect(await relayer.authenticator.getNonce(address)).to.equal(BigInt(DEVICES));
      for (const session of name.includes("session key") ? sessions : []) {
        expect(await relayer.authenticator.isSessionKey(address, id(APP_ORIGIN), session.sessionKey.address)).to.equal(
          true,
        );
      }
    });
  }

  describe("when a device loses the nonce", () => {
    const { random } = Math;
    before(() => {
      Math.random = () => random() / 1000;
    });
    after(() => {
      Math.random = random;
    });

    /** A wallet whose owner signs in elsewhere during each prompt, after `also`. */
    function outrun(also = (_wallet) => true) {
      const key = randomWallet();
      const wallet = walletOn(relayer, { keys: [key.privateKey, randomWallet().privateKey] });
      wallet.approve = async () => Boolean(await signIn(relayer, key)) && also(wallet);
      return wallet;
    }

    it("stops at eight prompts", async () => {
      for (const way of [WAYS.text, prepared]) {
        const wallet = outrun();
        await failsWith("stale_nonce", way(clientOf(relayer).auth, wallet));
        expect(wallet.prompts).to.have.length(8);
      }
    });

    it("stops at the second if the nonce has not moved", async () => {
      const error = { code: "stale_nonce", message: "Sign nonce 0.", nonce: "0" };
      const through = async (url, init) => (init.body ? Response.json({ error }, { status: 409 }) : fetch(url, init));
      const wallet = walletOn(relayer);
      await failsWith("stale_nonce", clientOf(relayer, { through }).auth.connect(wallet));
      expect(wallet.prompts).to.have.length(2);
    });

    it("asks a contract wallet again for an Authenticate that is two nonces behind, but not for a wrong one", async () => {
      const wallet = await simpleWallet(await relayer.node.fundedWallet());
      let prompts = 0;
      const signer = ({ signDigest }) => ({
        getAddress: async () => wallet.address,
        signMessage: () => expect.fail("Authenticate is typed data."),
        async signTypedData(...typed) {
          if (++prompts === 1) for (const _ of [0, 1]) await signIn(relayer, wallet);
          return signDigest(TypedDataEncoder.hash(...typed));
        },
      });
      await clientOf(relayer).auth.authenticate(signer(wallet));
      expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(3n);
      await failsWith("invalid_signature", clientOf(relayer).auth.authenticate(signer(keyWallet())));
      expect(prompts).to.equal(3);
    });

    it("stops when the user declines, or has gone to another account", async () => {
      const declining = outrun(({ prompts }) => prompts.length < 2);
      await failsWith("user_rejected", clientOf(relayer).auth.connect(declining));
      const moving = outrun();
      const { message, submit } = await prepareMessage(clientOf(relayer).auth, { address: moving.address });
      const signature = await moving.request({ method: "personal_sign", params: [message, moving.address] });
      await failsWith("stale_nonce", submit(signature));
      moving.selectAccount(1);
      await failsWith("wallet_error", submit(signature, { wallet: moving }));
      expect([declining.prompts.length, moving.prompts.length]).to.eql([2, 1]);
    });
  });
});

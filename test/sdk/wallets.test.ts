import { expect } from "chai";
import { BrowserProvider, hexlify, toUtf8Bytes, verifyTypedData, Wallet } from "ethers";
import { providers, Wallet as Wallet5 } from "ethers5";
import { createWalletClient, custom } from "viem";
import { buildAuthenticate } from "../../sdk/src";
import { connectEthereum } from "../../sdk/src/wallets/ethereum";
import { RpcError, TestWallet } from "../support/eip1193-wallet";
import { failsWith, holdPrompt } from "./support";

const chain = { name: "Base", currency: "ETH", rpcUrl: "https://rpc.example", explorerUrl: "https://scan.example" };
const target = { chainId: 8453, chain };
const SWITCH = "wallet_switchEthereumChain";
const SIGN = "eth_signTypedData_v4";

/** Signs typed data for `to`, and returns who signed it. */
async function sign(wallet, options = {}, to: object = target) {
  const account = await connectEthereum(wallet, options);
  const data = buildAuthenticate({ ...target, contract: account.address, user: account.address, nonce: 0 });
  return verifyTypedData(data.domain, data.types, data.message, await account.signTypedData(data, to));
}

const FRONTS = {
  "an EIP-1193 provider": (wallet) => wallet,
  "an ethers 6 JsonRpcSigner": (wallet) => new BrowserProvider(wallet).getSigner(),
  "an ethers 5 JsonRpcSigner": (wallet) => new providers.Web3Provider(wallet).getSigner(),
  "a viem wallet client": (wallet) => createWalletClient({ transport: custom(wallet, { retryCount: 0 }) }),
};

describe("SDK Ethereum wallets", () => {
  for (const [name, front] of Object.entries(FRONTS)) {
    describe(name, () => {
      it("is switched to the chain, then signs", async () => {
        const wallet = new TestWallet({ connected: true, chains: { 8453: undefined } });
        expect(await sign(await front(wallet))).to.equal(wallet.address);
        expect(wallet.prompts).to.eql([SWITCH, SIGN]);
      });

      it("is given a chain that it does not know", async () => {
        const wallet = new TestWallet({ connected: true });
        expect(await sign(await front(wallet))).to.equal(wallet.address);
        expect(wallet.prompts).to.eql(["wallet_addEthereumChain", SWITCH, SIGN]);
      });

      it("tells a refusal from a prompt that is already open", async () => {
        const wallet = new TestWallet({ connected: true, chainId: 8453 });
        const fronted = await front(wallet);
        const held = holdPrompt(wallet, SIGN);
        const first = sign(fronted);
        const answer = await held;
        await failsWith("wallet_busy", sign(fronted));
        answer(false);
        await failsWith("user_rejected", first);
      });
    });
  }

  it("signs with a bare key of ethers 5 or 6", async () => {
    for (const key of [Wallet.createRandom(), Wallet5.createRandom()]) expect(await sign(key)).to.equal(key.address);
  });

  it("tells no wallet, and no account, from something that is not a wallet", async () => {
    await failsWith("no_wallet", sign(undefined));
    await failsWith("no_wallet", sign({ request: async () => [] }));
    await failsWith("invalid_argument", sign({}));
  });

  it("reports wrong_chain when the switch is declined, or the chain cannot be added", async () => {
    const wallet = new TestWallet({ connected: true, chains: { 8453: undefined } });
    wallet.approve = () => false;
    expect((await failsWith("wrong_chain", sign(wallet))).message).to.include("Base (chain 8453)");
    await failsWith("wrong_chain", sign(new TestWallet(), {}, { chainId: 8453 }));
  });

  it("finds error 4902 inside a mobile wallet's wrapper", async () => {
    const wallet = new TestWallet({ connected: true });
    const wrap = ({ code }) => Promise.reject(new RpcError(-32603, "Internal error", { originalError: { code } }));
    expect(await sign({ request: (request) => wallet.request(request).catch(wrap) })).to.equal(wallet.address);
  });

  it("sends text as the hex of its UTF-8 bytes, even text that looks like hex", async () => {
    const wallet = new TestWallet();
    const account = await connectEthereum(wallet, {});
    for (const text of ["Grüße 🌍", "0xdeadbeef"]) {
      await account.signMessage(text);
      expect(wallet.requests.at(-1).params).to.eql([hexlify(toUtf8Bytes(text)), wallet.address]);
    }
  });

  it("stops waiting for a prompt when aborted, and opens none afterwards", async () => {
    const wallet = new TestWallet({ chainId: 8453 });
    const controller = new AbortController();
    holdPrompt(wallet, SIGN).then(() => controller.abort());
    await failsWith("aborted", sign(wallet, { signal: controller.signal }));
    await failsWith("aborted", sign(wallet, { signal: controller.signal }));
    expect(wallet.prompts).to.eql(["eth_requestAccounts", SIGN]);
  });
});

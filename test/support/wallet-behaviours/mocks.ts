// Wallets that depart from MetaMask's ways. Like TestWallet, they import nothing of the SDK.
import { SafeAppProvider } from "@safe-global/safe-apps-provider";
import { getBytes, hashMessage, hexlify, TypedDataEncoder, toQuantity, toUtf8Bytes } from "ethers";
import { createSiweMessage } from "viem/siwe";
import { transact } from "../doubles";
import { RpcError, TestWallet } from "../eip1193-wallet";
import { planSafe } from "../safe";

export const SWITCH = "wallet_switchEthereumChain";
export const TYPED = "eth_signTypedData_v4";
export const TEXT = "personal_sign";

export const fails = (code, message) => () => Promise.reject(new RpcError(code, message));
export const silent = () => new Promise(() => {});

/** Replaces some of a wallet's methods. Each gets the parameters, and the function that gives the usual answer. */
export function alter(wallet, methods) {
  const request = wallet.request.bind(wallet);
  wallet.request = async (call) => {
    const method = methods[call.method];
    return method ? method(call.params ?? [], () => request(call)) : request(call);
  };
  return wallet;
}

/** A connected key on `chainId` that also knows the relayer's chain. */
export function keyOn({ chainId: home, node }, chainId = home, options = {}) {
  return new TestWallet({ chainId, chains: { [home]: node.url }, connected: true, ...options });
}

export function typedDigest(json) {
  const { domain, types, message } = typeof json === "string" ? JSON.parse(json) : json;
  const { EIP712Domain: _, ...own } = types;
  return TypedDataEncoder.hash(domain, own, message);
}

/** Makes `wallet` front contract accounts: `accountOn(chainId)` gives `{ address, signDigest, code? }`. */
export function fronting(wallet, accountOn) {
  const account = () => accountOn(wallet.chainId);
  async function sign(method, address, digest) {
    if (address.toLowerCase() !== account().address.toLowerCase()) throw new RpcError(4100, "Unauthorized account.");
    wallet.prompts.push(method);
    return account().signDigest(digest);
  }
  let shown = account().address;
  wallet.on("chainChanged", () => {
    if (shown === account().address) return;
    shown = account().address;
    wallet.emit("accountsChanged", [shown]);
  });
  return alter(wallet, {
    eth_accounts: () => [account().address],
    eth_requestAccounts: () => [account().address],
    eth_getCode: (_, usual) => account().code ?? usual(),
    [TEXT]: ([data, address]) => sign(TEXT, address, hashMessage(getBytes(data))),
    [TYPED]: ([address, data]) => sign(TYPED, address, typedDigest(data)),
  });
}

/** Adds ERC-7846: https://eips.ethereum.org/EIPS/eip-7846. `rewrite` changes the fields before they are signed. */
export function withWalletConnect(wallet, rewrite = (fields) => fields) {
  return alter(wallet, {
    async wallet_connect([{ version, capabilities }]) {
      if (version !== "1") throw new RpcError(-32602, "Invalid params.");
      const { chainId, issuedAt, expirationTime, ...rest } = capabilities.signInWithEthereum;
      if (!/^0x[\da-f]+$/.test(chainId)) throw new RpcError(-32602, "chainId must be hex.");
      wallet.prompts.push("wallet_connect");
      if (!(await wallet.approve("wallet_connect"))) throw new RpcError(4001, "User rejected the request.");
      wallet.connected = true;
      const { address } = wallet;
      const times = { issuedAt: new Date(issuedAt), expirationTime: new Date(expirationTime) };
      const fields = rewrite({ ...rest, ...times, address, chainId: Number(chainId) });
      if (!fields) return { accounts: [{ address, capabilities: {} }] };
      const message = createSiweMessage(fields);
      const signature = await wallet.request({ method: TEXT, params: [hexlify(toUtf8Bytes(message)), address] });
      // The signature was part of the one prompt.
      wallet.prompts.pop();
      return { accounts: [{ address, capabilities: { signInWithEthereum: { message, signature } } }] };
    },
  });
}

/**
 * Safe's own app provider in front of a real Safe. Only Safe's web app is a stand-in: it answers as for a message that
 * goes on chain, with no signature. The owners approve when `whenOwnersAgree` resolves.
 */
export async function safeApp({ chainId, node }, whenOwnersAgree) {
  const funder = await node.fundedWallet();
  const { address, deployment, approve } = await planSafe(funder);
  await transact(funder, deployment);
  const prompts = [];
  function propose(method, digest) {
    prompts.push(method);
    void whenOwnersAgree().then(() => approve(digest));
    return { safeTxHash: digest };
  }
  const host = {
    txs: {
      signMessage: async (data) => propose(TEXT, hashMessage(getBytes(data))),
      signTypedMessage: async (data) => propose(TYPED, typedDigest(data)),
    },
    eth: { getCode: (params) => node.rpc("eth_getCode", ...params) },
  };
  return Object.assign(new SafeAppProvider({ safeAddress: address, chainId }, host), { prompts, address });
}

/** EIP-5792's answer for an account that batches calls on these chains. */
export const batchesOn =
  (...chainIds) =>
  () =>
    Object.fromEntries(chainIds.map((id) => [toQuantity(id), { atomic: { status: "supported" } }]));

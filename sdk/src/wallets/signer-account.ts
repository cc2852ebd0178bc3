import { toReader } from "../chain/reader";
import type { ProgressOptions } from "../progress";
import { AuthError } from "../protocol/errors";
import type { TypedData } from "../protocol/typed-data";
import { type Call, type EthereumAccount, signingTypedData } from "./account";
import { askWallet, prompt, withoutPrompt } from "./ask";
import type { ViemClient } from "./shapes";
import { wrongChain } from "./switch-chain";
import type { EthersSigner, ViemAccount } from "./types";

/** Something that signs by itself, with no wallet behind it to switch. The shape is that of ethers 5 and 6. */
export interface Signer extends EthersSigner {
  signTypedData?(domain: TypedData["domain"], types: TypedData["types"], message: object): Promise<string>;
  _signTypedData?: Signer["signTypedData"];
  sendTransaction(transaction: Call & { chainId: number }): Promise<{ hash: string }>;
}

export function viemSigner(viemAccount: ViemAccount, client?: ViemClient): Signer {
  const account = viemAccount as ViemAccount & { client?: ViemClient; signTypedData(data: object): Promise<string> };
  return {
    // A smart account carries a client of its own.
    provider: account.client ?? client,
    getAddress: async () => account.address,
    signMessage: (message) => account.signMessage({ message }),
    signTypedData: (domain, types, message) =>
      account.signTypedData({ domain, types, message, primaryType: Object.keys(types)[0] }),
    async sendTransaction({ to, data }) {
      if (!client) throw new AuthError("invalid_argument", "To pay, pass a viem client that has this account.");
      return { hash: await client.sendTransaction({ to, data, chain: client.chain ?? null }) };
    },
  };
}

export function signerAccount(address: string, signer: Signer, options: ProgressOptions): EthereumAccount {
  const chainId = async (): Promise<number> =>
    Number((await askWallet(options.signal, async () => toReader(signer.provider).getNetwork())).chainId);
  return {
    address,
    // Signing needs no node, so one that is down must not stop it.
    chainId: () => chainId().catch(() => undefined),
    isContract: async () => undefined,
    async moveTo() {},
    async moveBack() {},
    async enter(target) {
      if ((await chainId()) !== target.chainId) throw wrongChain(target);
      return toReader(signer.provider);
    },
    signMessage: (text, about) => prompt({ step: "signing", ...about }, options, () => signer.signMessage(text)),
    async signTypedData(data) {
      const sign = signer.signTypedData ?? signer._signTypedData;
      if (!sign)
        throw withoutPrompt(new AuthError("invalid_argument", "This Signer cannot sign typed data (EIP-712)."));
      return prompt(signingTypedData(data), options, () => sign.call(signer, data.domain, data.types, data.message));
    },
    sendTransaction: (call, { chainId }) =>
      prompt({ step: "paying" }, options, async () => (await signer.sendTransaction({ ...call, chainId })).hash),
  };
}

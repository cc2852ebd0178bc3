import { type Rpc, toRpc } from "../chain/reader";
import type { ProgressOptions } from "../progress";
import { checksumAddress } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import type { EthereumAccount } from "./account";
import { askHint, askWallet, prompt } from "./ask";
import { requestAccount, type SignInParameters } from "./request-accounts";
import { rpcAccount, toAddresses } from "./rpc-account";
import { hasMethod, isViemAccount, isViemClient, isWagmiConnector, unwrap } from "./shapes";
import { type Signer, signerAccount, viemSigner } from "./signer-account";
import type { EthereumWallet, WagmiConnector } from "./types";

/** Opens a wallet of any library. With `signIn`, one that has yet to connect may sign in with the same prompt. */
export async function connectEthereum(
  wallet: EthereumWallet | undefined,
  options: ProgressOptions,
  signIn?: SignInParameters,
): Promise<EthereumAccount> {
  const inner: unknown = unwrap(wallet);
  options.onProgress?.({ step: "connecting" });
  if (isWagmiConnector(inner)) return fromConnector(inner, options);

  const client = isViemClient(inner) ? inner : undefined;
  const own = client?.account ?? inner;
  if (isViemAccount(own)) return fromSigner(viemSigner(own, client), options);
  if (hasMethod(inner, "getAddress")) return fromSigner(inner as unknown as Signer, options);
  if (!hasMethod(inner, "request")) {
    const kinds = "an EIP-1193 provider, an ethers Signer, a viem client or account, or a wagmi connector";
    throw new AuthError("invalid_argument", `wallet must be ${kinds}.`);
  }
  const [bound] = toAddresses(client?.account?.address);
  const { address, signed } = await requestAccount(toRpc(inner) as Rpc, options, bound ? undefined : signIn);
  const account = rpcAccount(inner, { address: required(bound ?? address), bound: Boolean(bound) }, options);
  account.signedOnConnect = signed;
  return account;
}

function required(address: string | undefined): string {
  if (!address) throw new AuthError("no_wallet", "The wallet has no account. Unlock it.");
  return address;
}

async function fromSigner(signer: Signer, options: ProgressOptions): Promise<EthereumAccount> {
  const address = await prompt(undefined, options, async () => checksumAddress(await signer.getAddress()));
  // A JsonRpcSigner only fronts a wallet, which has to be asked to switch chain like any other.
  return hasMethod(signer, "sendUncheckedTransaction") && toRpc(signer.provider)
    ? rpcAccount(signer.provider, { address, bound: true }, options)
    : signerAccount(address, signer, options);
}

async function fromConnector(connector: WagmiConnector, options: ProgressOptions): Promise<EthereumAccount> {
  const selected = async (): Promise<string | undefined> => toAddresses(await connector.getAccounts())[0];
  // The first call may have to download the wallet's library.
  const provider = await askWallet(options.signal, () => connector.getProvider());
  if (!toRpc(provider)) throw new AuthError("no_wallet", "No wallet was found.");
  const address =
    (await askHint(options.signal, selected)) ??
    (await prompt(undefined, options, () => connector.connect().then(selected)));
  return rpcAccount(provider, { address: required(address), bound: false }, options);
}

// The two kinds of owner, as things that sign for an account.
import type { ProgressOptions } from "../progress";
import { keccak256 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { hashTypedData } from "../protocol/hash-typed-data";
import { encodeAssertion, walletOwnerId } from "../protocol/passkeys";
import type { TypedData } from "../protocol/typed-data";
import type { Call, EthereumAccount } from "../wallets/account";
import { connectEthereum } from "../wallets/ethereum";
import type { EthereumWallet } from "../wallets/types";
import type { Site } from "./site";
import { type Answer, getAssertion, type Passkey } from "./webauthn";

export interface OwnerSigner {
  /** As the account knows it. */
  id: string;
  /** For a passkey. */
  passkey?: Passkey;
  sign(data: TypedData<object>): Promise<string>;
  /** Only a wallet can pay for a transaction. */
  send?(call: Call): Promise<string>;
}

/** Notes which of its possible keys made an answer. */
export function learn({ device }: Site, { credentialId, backedUp }: Answer, publicKey: string): Passkey {
  const passkey = { credentialId, publicKey, backedUp };
  device.note(passkey);
  return passkey;
}

export function passkeySigner(site: Site, passkey: Passkey): OwnerSigner {
  const { credentialId, publicKey } = passkey;
  return {
    id: keccak256(publicKey),
    passkey,
    async sign(data) {
      const answer = await getAssertion(site.rpId, hashTypedData(data), [credentialId]);
      if (!answer.possibleKeys.includes(publicKey)) throw new AuthError("wallet_error", "Another passkey answered.");
      learn(site, answer, publicKey);
      return encodeAssertion(publicKey, answer.assertion);
    },
  };
}

export async function walletSigner(site: Site, wallet: EthereumWallet, options: ProgressOptions): Promise<OwnerSigner> {
  const { config } = site;
  const { address } = await connectEthereum(wallet, options);

  /** Connects anew, since the signer outlives `options` and the wallet may have moved on. */
  async function withAccount(use: (account: EthereumAccount) => Promise<string>): Promise<string> {
    const account = await connectEthereum(wallet, {});
    if (account.address !== address) throw new AuthError("wallet_error", `Switch the wallet back to ${address}.`);
    return use(account).finally(account.moveBack);
  }

  return {
    id: walletOwnerId(address),
    sign: (data) => withAccount((account) => account.signTypedData(data as TypedData, config)).then(asKeySignature),
    send: (call) => withAccount((account) => account.enter(config).then(() => account.sendTransaction(call, config))),
  };
}

/** Ledger ends its signatures in 0 or 1, where the account takes 27 or 28. */
function asKeySignature(signature: string): string {
  if (signature.length === 132) return signature.replace(/00$/, "1b").replace(/01$/, "1c");
  throw new AuthError("invalid_argument", "A smart account cannot own a passkey account. Use an ordinary wallet.");
}

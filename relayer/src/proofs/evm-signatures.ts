import type { BlockTag, Chain } from "../chain/chain";
import type { Chains } from "../chain/chains";
import { decodeProbe, encodeProbe, PROBE_GAS, type ProbeResult } from "../chain/contracts/signature-probe";
import { chainUnavailable } from "../chain/rpc/rpc";
import { toHex } from "../crypto/hex";
import { keccak256 } from "../crypto/keccak";
import { compactSignature, recoverAddress } from "../crypto/recover";
import { RelayerError } from "../errors";
import { ethereumWallet, type Wallet } from "../wallet";
import type { Passkeys } from "./passkeys";

export interface SignedDigest {
  address: string;
  digest: Buffer;
  signature: Buffer;
  /** The site that it signs in to. A passkey account needs one. */
  origin?: string;
}

export interface Signer {
  readonly wallet: Wallet;
  /** The signature in its cheapest form for the contract. */
  readonly signature: string;
  /** The gas to allow a contract wallet on chain; 0 for a key. */
  readonly walletGas: number;
  /** Whoever signed is known to have been shown no text, and so to have checked no site. */
  readonly blind?: boolean;
  /** For an account whose owners can be removed. Throws if the signer no longer is one. */
  readonly confirm?: () => Promise<void>;
}

const MAX_PROBES_AT_ONCE = 256;

/** What `personal_sign` signs for this text (EIP-191). */
export function personalDigest(message: string): Buffer {
  return keccak256(Buffer.from(`\x19Ethereum Signed Message:\n${Buffer.byteLength(message)}${message}`));
}

export function invalidSignature(detail = "Sign exactly what was asked for, with that wallet."): RelayerError {
  return new RelayerError("invalid_signature", `The signature is not that address's for this message. ${detail}`);
}

/** The check that needs no chain. A key is the same identity on all of them. */
export function signedByKey({ address, digest, signature }: SignedDigest): Signer | undefined {
  const compact = compactSignature(signature);
  if (!compact || recoverAddress(digest, compact) !== address.toLowerCase()) return undefined;
  return { wallet: ethereumWallet(address), signature: toHex(compact), walletGas: 0 };
}

/** Gives the contract's verdict without a transaction: a key first, then the wallet through the contract's own code. */
export class EvmSignatures {
  private probes = 0;

  constructor(
    private readonly chains: Pick<Chains, "home" | "homeId" | "get">,
    private readonly maxWalletGas: number,
    private readonly passkeys?: Passkeys,
  ) {}

  /** Undefined if the signature is not good. `chainId` is where a contract wallet lives. */
  async find(signed: SignedDigest, chainId = this.chains.homeId): Promise<Signer | undefined> {
    return signedByKey(signed) ?? this.signedByContract(signed, chainId);
  }

  async require(signed: SignedDigest, chainId = this.chains.homeId): Promise<Signer> {
    const signer = await this.find(signed, chainId);
    if (signer) return signer;
    if (this.chains.get(chainId)) throw invalidSignature();
    throw invalidSignature(`If it is a contract wallet, chain ${chainId} needs a URL in AUTH_CHAIN_RPC_URLS.`);
  }

  async signedByContract(signed: SignedDigest, chainId = this.chains.homeId): Promise<Signer | undefined> {
    const chain = this.chains.get(chainId);
    if (!chain || this.maxWalletGas === 0) return undefined;
    const { valid, walletGas, delegated, codeEnd } = await this.probe(chain, signed);
    if (!valid) return undefined;
    // An EIP-7702 delegate uses the key's nonce in our contract, so it is the key. Elsewhere it is one more contract:
    // its owners are stored chain by chain, and neither they nor that chain's node may speak for the key everywhere.
    const actsAsKey = delegated && chain === this.chains.home;
    const signature = toHex(signed.signature);
    const { address, origin } = signed;
    const signer = { wallet: ethereumWallet(address, actsAsKey ? null : chainId), signature, walletGas };
    const { passkeys } = this;
    // A passkey account's code ends in its first owner.
    if (!passkeys || !(await passkeys.factory.isAccountOf(codeEnd, address))) return signer;
    const confirm = async (): Promise<void> => {
      const again = await this.probe(chain, signed, await passkeys.blockFor(address));
      if (!again.valid) throw invalidSignature("Its signer is no longer an owner of the account.");
    };
    return { ...signer, ...(await passkeys.review(address, signature, chain, origin)), confirm };
  }

  private async probe(chain: Chain, { address, digest, signature }: SignedDigest, at?: BlockTag): Promise<ProbeResult> {
    if (this.probes >= MAX_PROBES_AT_ONCE) {
      throw new RelayerError("overloaded", "Too many signatures are being checked. Try again.", {
        retryAfterSeconds: 1,
      });
    }
    const data = encodeProbe(address, toHex(digest), toHex(signature), this.maxWalletGas);
    this.probes++;
    const answer = await chain.call({ data, gas: PROBE_GAS }, at).finally(() => this.probes--);
    try {
      return decodeProbe(answer);
    } catch (error) {
      throw chainUnavailable(error);
    }
  }
}

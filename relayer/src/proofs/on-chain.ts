import { isAuthError } from "../../../sdk/src/protocol/errors";
import { textOfDigest } from "../../../sdk/src/protocol/sign-in-text";
import type { ContractVersion } from "../chain/contracts/artifacts";
import { checksumAddress } from "../crypto/address";
import { fromHex, toHex } from "../crypto/hex";
import { keccak256 } from "../crypto/keccak";
import { RelayerError, staleNonce } from "../errors";
import type { Digests } from "./digests";
import { type EvmSignatures, invalidSignature, personalDigest, type Signer, signedByKey } from "./evm-signatures";
import type { Origins } from "./origins";

export interface PresentedAuthenticate {
  /** Lower case. */
  address: string;
  signature: Buffer;
  /** For `Authenticate`, which names none, the session's audience. */
  origin: string;
}

/** What a text says beyond its `SignIn`. Times are Unix seconds, and hex is in lower case. */
export interface PresentedText {
  chainId: number;
  issuedAt: number;
  sessionKey?: { address: string; expiresAt: number; endSignature: string } | undefined;
}

export interface PresentedSignIn extends PresentedAuthenticate {
  nonce: number;
  deadline: number;
  verifier: string;
  /** If it was signed as text. */
  text?: PresentedText | undefined;
}

/** A signature that the contract would accept while the wallet's nonce is `nonce`. */
export interface OnChainProof extends Signer {
  readonly method: "sign-in" | "authenticate";
  readonly digest: Buffer;
  readonly nonce: number;
  readonly origin: string;
  readonly challenge: string | null;
  readonly deadline: number | null;
  readonly text?: PresentedText | undefined;
  /** The contract and we accept no text that wallets would fail to recognise. */
  readonly originChecked: boolean;
}

interface Context {
  digests: Digests;
  evmSignatures: EvmSignatures;
  origins: Origins;
  /** Unix seconds. */
  now(): number;
  chain: { id: number };
  contractVersion: ContractVersion;
}

const MAX_DEADLINE_SECONDS = 3600;
const CLOCK_SKEW_SECONDS = 60;
const ISSUED_AT_SKEW_SECONDS = 300;
/** How far back a key's `Authenticate` is tried, to tell a stale nonce from a wrong signature. */
const STALE_NONCES_TRIED = 16;

/** The proofs of the contract's two signed types, and of `SignIn` as text. */
export class OnChainProofs {
  constructor(private readonly context: Context) {}

  async signIn(presented: PresentedSignIn): Promise<OnChainProof> {
    const { address, signature, origin, nonce, deadline, verifier, text } = presented;
    const { digests, evmSignatures, origins, now } = this.context;
    origins.require(origin);
    const secondsLeft = deadline - now();
    if (secondsLeft <= 0) throw new RelayerError("expired", "The deadline has passed. Sign again with a later one.");
    if (secondsLeft > MAX_DEADLINE_SECONDS + CLOCK_SKEW_SECONDS) {
      throw new RelayerError("invalid_request", "deadline: must be Unix seconds, at most an hour ahead.");
    }
    const challenge = toHex(keccak256(fromHex(verifier)));
    const digest = digests.signIn({ address, nonce, origin, challenge, deadline });
    const signer = await (text
      ? this.signerOfText(presented, text, digest)
      : evmSignatures.require({ address, digest, signature, origin }));
    const originChecked = !!text && !signer.blind;
    return { method: "sign-in", digest, nonce, origin, challenge, deadline, text, originChecked, ...signer };
  }

  private async signerOfText(presented: PresentedSignIn, text: PresentedText, digest: Buffer): Promise<Signer> {
    const { evmSignatures, now, chain, contractVersion } = this.context;
    const { address, signature, origin } = presented;
    if (contractVersion < 2) {
      throw new RelayerError("method_disabled", "This relayer's contract is version 1, which takes no SignIn as text.");
    }
    const signed = { address, signature, origin, digest: personalDigest(wordsOf(presented, text, digest)) };
    if (text.issuedAt > now() + ISSUED_AT_SKEW_SECONDS) {
      throw new RelayerError("expired", "issuedAt is in the future. Take it from the `now` of /v1/nonce.");
    }
    if (text.sessionKey) this.checkSessionKey(presented, text.sessionKey);
    if (text.chainId === chain.id) return evmSignatures.require(signed);
    const key = signedByKey(signed);
    if (!key) throw invalidSignature(`If it is a contract wallet, the text must name chain ${chain.id}.`);
    return key;
  }

  /** A key that could not be ended with its session is never granted from here. */
  private checkSessionKey({ address, origin }: PresentedSignIn, key: NonNullable<PresentedText["sessionKey"]>): void {
    const { digests, now } = this.context;
    if (key.expiresAt <= now()) throw new RelayerError("expired", "sessionKey.expiresAt has passed.");
    const digest = digests.endSessionKey(address, origin);
    if (!signedByKey({ address: key.address, digest, signature: fromHex(key.endSignature) })) {
      const message = "sessionKey.endSignature: must be the session key's signature of EndSessionKey.";
      throw new RelayerError("invalid_request", message);
    }
  }

  /** The request does not say which nonce was signed: it must be `nonce`. */
  async authenticate({ address, signature, origin }: PresentedAuthenticate, nonce: number): Promise<OnChainProof> {
    const { digests, evmSignatures } = this.context;
    const signed = (tried: number) => ({ address, signature, origin, digest: digests.authenticate(address, tried) });
    const current = signed(nonce);
    let signer = signedByKey(current);
    for (let back = 1; !signer && back <= Math.min(nonce, STALE_NONCES_TRIED); back++) {
      if (signedByKey(signed(nonce - back))) throw staleNonce(nonce);
    }
    signer ??= await evmSignatures.signedByContract(current);
    if (signer) {
      return {
        ...signer,
        method: "authenticate",
        digest: current.digest,
        nonce,
        origin,
        challenge: null,
        deadline: null,
        originChecked: false,
      };
    }
    if (nonce > 0 && (await evmSignatures.signedByContract(signed(nonce - 1)))) throw staleNonce(nonce);
    throw invalidSignature(`Sign Authenticate with nonce ${nonce}, for the chain and contract of /v1/config.`);
  }
}

function wordsOf({ address, origin, deadline }: PresentedSignIn, text: PresentedText, digest: Buffer): string {
  try {
    return textOfDigest({ user: checksumAddress(address), origin, deadline, digest: toHex(digest) }, text);
  } catch (error) {
    throw isAuthError(error) ? new RelayerError("invalid_request", error.message) : error;
  }
}

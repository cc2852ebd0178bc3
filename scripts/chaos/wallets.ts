import { computeAddress, getAddress, hashMessage, keccak256, SigningKey } from "ethers";
import type { BatchEntry } from "../../relayer/src/chain/contracts/batch-codec";
import { toHex } from "../../relayer/src/crypto/hex";
import type { Digests } from "../../relayer/src/proofs/digests";
import { textOfDigest } from "../../sdk/src/protocol/sign-in-text";
import type { Random } from "./random";

export const APP_ORIGIN = "https://app.example";
const CHAIN_ID = 31337;
const KEY_SECONDS = 86_400;

/** A signed message, as the relayer and as the contract take it. */
export interface Signed extends BatchEntry {
  wallet: UserWallet;
  nonce: number;
  digest: string;
  body: object;
  /** The session key that it grants. */
  secret?: SigningKey;
}

export class UserWallet {
  /** Lower case. */
  readonly address: string;
  readonly key: SigningKey;

  constructor(
    private readonly random: Random,
    private readonly digests: Digests,
  ) {
    this.key = new SigningKey(random.bytes32());
    this.address = computeAddress(this.key).toLowerCase();
  }

  /** As text unless `form` says otherwise. */
  signIn(nonce: number, secondsToLive: number, form: "typed" | "text" | "text with a key" = "text"): Signed {
    const verifier = toHex(this.random.bytes32());
    const issuedAt = Math.floor(Date.now() / 1000);
    const fields = { nonce, origin: APP_ORIGIN, challenge: keccak256(verifier), deadline: issuedAt + secondsToLive };
    const digest = this.digests.signIn({ ...fields, address: this.address });
    const secret = form === "text with a key" ? new SigningKey(this.random.bytes32()) : undefined;
    const sessionKey = secret && this.grant(secret, issuedAt);
    const text = form === "typed" ? undefined : { chainId: CHAIN_ID, issuedAt, sessionKey };
    const words = text && textOfDigest({ ...fields, user: getAddress(this.address), digest: toHex(digest) }, text);
    const signed = this.sign(digest, words ? hashMessage(words) : digest);
    const body = {
      ...fields,
      user: this.address,
      verifier,
      signature: signed.signature,
      ...(text && { form: "text", ...text }),
    };
    return { ...fields, ...signed, text, method: "sign-in", body, secret };
  }

  authenticate(nonce: number): Signed {
    const signed = this.sign(this.digests.authenticate(this.address, nonce));
    const body = { user: this.address, signature: signed.signature };
    return { ...signed, method: "authenticate", nonce, origin: "", challenge: "0x", deadline: 0, body };
  }

  private grant(key: SigningKey, issuedAt: number): { address: string; expiresAt: number; endSignature: string } {
    const endSignature = key.sign(this.digests.endSessionKey(this.address, APP_ORIGIN)).serialized;
    return { address: computeAddress(key).toLowerCase(), expiresAt: issuedAt + KEY_SECONDS, endSignature };
  }

  private sign(
    digest: Buffer,
    hash: Buffer | string = digest,
  ): Pick<Signed, "wallet" | "user" | "digest" | "signature" | "walletGas"> {
    const signature = this.key.sign(hash).serialized;
    return { wallet: this, user: this.address, digest: toHex(digest), signature, walletGas: 0 };
  }
}

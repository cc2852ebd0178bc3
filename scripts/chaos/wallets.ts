import { computeAddress, keccak256, SigningKey } from "ethers";
import type { BatchEntry } from "../../relayer/src/chain/contracts/batch-codec";
import { toHex } from "../../relayer/src/crypto/hex";
import type { Digests } from "../../relayer/src/proofs/digests";
import type { Random } from "./random";

export const APP_ORIGIN = "https://app.example";

/** A signed message, as the relayer and as the contract take it. */
export interface Signed extends BatchEntry {
  wallet: UserWallet;
  nonce: number;
  digest: string;
  body: object;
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

  signIn(nonce: number, secondsToLive: number): Signed {
    const verifier = toHex(this.random.bytes32());
    const deadline = Math.floor(Date.now() / 1000) + secondsToLive;
    const fields = { nonce, origin: APP_ORIGIN, challenge: keccak256(verifier), deadline };
    const signed = this.sign(this.digests.signIn({ ...fields, address: this.address }));
    const body = { user: this.address, nonce, origin: APP_ORIGIN, deadline, verifier, signature: signed.signature };
    return { ...fields, ...signed, method: "sign-in", body };
  }

  authenticate(nonce: number): Signed {
    const signed = this.sign(this.digests.authenticate(this.address, nonce));
    const body = { user: this.address, signature: signed.signature };
    return { ...signed, method: "authenticate", nonce, origin: "", challenge: "0x", deadline: 0, body };
  }

  private sign(digest: Buffer): Pick<Signed, "wallet" | "user" | "digest" | "signature" | "walletGas"> {
    const signature = this.key.sign(digest).serialized;
    return { wallet: this, user: this.address, digest: toHex(digest), signature, walletGas: 0 };
  }
}

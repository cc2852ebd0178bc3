import { id, TypedDataEncoder } from "ethers";
import { END_SESSION_KEY_TYPES } from "../../../sdk/src/protocol/session-keys";
import {
  AUTHENTICATE_TYPES,
  authenticatorDomain,
  type Deployment,
  SIGN_IN_TYPES,
} from "../../../sdk/src/protocol/typed-data";
import { fromHex } from "../crypto/hex";
import { keccak256 } from "../crypto/keccak";

const AUTHENTICATE_TYPE_HASH = fromHex(id(TypedDataEncoder.from(AUTHENTICATE_TYPES).encodeType("Authenticate")));
const SIGN_IN_TYPE_HASH = fromHex(id(TypedDataEncoder.from(SIGN_IN_TYPES).encodeType("SignIn")));
const END_SESSION_KEY_TYPE_HASH = fromHex(id(TypedDataEncoder.from(END_SESSION_KEY_TYPES).encodeType("EndSessionKey")));

interface SignInFields {
  address: string;
  nonce: number;
  origin: string;
  challenge: string;
  deadline: number;
}

/** The EIP-712 digests of one deployment. Hashing the domain and types once makes them twenty times as fast. */
export class Digests {
  private readonly prefix: Buffer;

  constructor(deployment: Deployment) {
    this.prefix = fromHex(`0x1901${TypedDataEncoder.hashDomain(authenticatorDomain(deployment)).slice(2)}`);
  }

  authenticate(address: string, nonce: number): Buffer {
    return this.digest([AUTHENTICATE_TYPE_HASH, word(address), word(nonce)]);
  }

  signIn({ address, nonce, origin, challenge, deadline }: SignInFields): Buffer {
    const originHash = keccak256(Buffer.from(origin));
    return this.digest([SIGN_IN_TYPE_HASH, word(address), word(nonce), originHash, word(challenge), word(deadline)]);
  }

  endSessionKey(address: string, origin: string): Buffer {
    return this.digest([END_SESSION_KEY_TYPE_HASH, word(address), keccak256(Buffer.from(origin))]);
  }

  private digest(words: Buffer[]): Buffer {
    return keccak256(Buffer.concat([this.prefix, keccak256(Buffer.concat(words))]));
  }
}

function word(value: string | number): Buffer {
  return Buffer.from((typeof value === "number" ? value.toString(16) : value.slice(2)).padStart(64, "0"), "hex");
}

import { TypedDataEncoder, ZeroAddress } from "ethers";
import { DOMAIN_FIELDS } from "../../../../sdk/src/protocol/typed-data";
import { checksumAddress } from "../../crypto/address";
import { fromHex } from "../../crypto/hex";
import type { Services } from "../../services";

const TYPES = {
  AuthMessage: [
    { name: "address", type: "address" },
    { name: "noonce", type: "uint256" },
  ],
  EIP712Domain: DOMAIN_FIELDS,
};

type Context = Pick<Services, "settings" | "chains" | "contract">;

interface SignData {
  primaryType: "AuthMessage";
  types: typeof TYPES;
  domain: { name: string; version: string; chainId: number; verifyingContract: string };
  message: { address: string; noonce: number };
}

/**
 * The name keeps the domain apart from the contract's and from any other relayer's. An `Int` has only 31 bits for the
 * noonce, so one would come round again and revive an old signature: the version carries 128 more of the challenge.
 */
export function signData({ settings, chains, contract }: Context, secret: Buffer, address: string): SignData {
  return {
    primaryType: "AuthMessage",
    types: TYPES,
    domain: {
      name: `Sign in at ${settings.publicUrl}`,
      version: `1-${secret.toString("hex", 4, 20)}`,
      chainId: chains.homeId,
      verifyingContract: contract ?? ZeroAddress,
    },
    message: { address: checksumAddress(address), noonce: secret.readUInt32BE() >>> 1 },
  };
}

export function digestOf({ domain, message }: SignData): Buffer {
  return fromHex(TypedDataEncoder.hash(domain, { AuthMessage: TYPES.AuthMessage }, message));
}

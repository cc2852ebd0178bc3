// What passkeys cost on a chain, measured by having its node check a sample passkey's signature.
import { p256 } from "@noble/curves/nist";
import { concat, dataLength, getBytes, keccak256, sha256, toBeHex, toUtf8Bytes } from "ethers";
import { hashTypedData } from "../../../../sdk/src/protocol/hash-typed-data";
import {
  buildPersonalSign,
  encodeAssertion,
  encodeCreateAccount,
  wrapForDeployment,
} from "../../../../sdk/src/protocol/passkeys";
import type { PasskeyFactory } from "./passkey-factory";
import { newSlotGas, priceOf } from "./prices";
import { decodeProbe, encodeProbe, PROBE_GAS } from "./signature-probe";

interface Price {
  gas: number;
  wei: bigint;
}

export interface PasskeyPrices {
  hasPrecompile: boolean;
  /** The least AUTH_MAX_WALLET_GAS at which an account can sign in. */
  walletGas: number;
  /** With a session key, and the account's deployment. */
  first: Price;
  returning: Price;
}

const P256_PRECOMPILE = toBeHex(0x100, 20);
/** A sign-in sent alone, with an assertion's calldata, apart from new storage and what the account spends. */
const SIGN_IN_GAS = 46_000;
const TRANSACTION_GAS = 21_000;
const MOST_WALLET_GAS = 5_000_000;
/** User present and verified, and a count of 0. */
const AUTHENTICATOR_DATA = `0x${"11".repeat(32)}0500000000`;

export async function passkeyPrices(factory: PasskeyFactory): Promise<PasskeyPrices> {
  const { chain } = factory;
  const secret = p256.utils.randomPrivateKey();
  const publicKey = concat([p256.getPublicKey(secret, false).subarray(1)]);
  const firstOwner = keccak256(publicKey);
  const address = await factory.addressOf(firstOwner);

  const digest = hashTypedData(buildPersonalSign({ chainId: chain.id, address }, "0x"));
  const challenge = Buffer.from(getBytes(digest)).toString("base64url");
  const clientData = toUtf8Bytes(JSON.stringify({ type: "webauthn.get", challenge, origin: "https://app.example" }));
  const hash = sha256(concat([AUTHENTICATOR_DATA, sha256(clientData)]));
  const { r, s } = p256.sign(getBytes(hash), secret, { lowS: true });
  const assertion = encodeAssertion(publicKey, { r, s, authenticatorData: getBytes(AUTHENTICATOR_DATA), clientData });
  const signature = wrapForDeployment(factory.address, firstOwner, assertion);

  const [probed, deploymentGas, slotGas, precompiled] = await Promise.all([
    chain.call({ data: encodeProbe(address, keccak256("0x"), signature, MOST_WALLET_GAS), gas: PROBE_GAS }),
    chain.estimateGas({ to: factory.address, data: encodeCreateAccount(firstOwner) }),
    newSlotGas(chain),
    chain.call({ to: P256_PRECOMPILE, data: concat([hash, toBeHex(r, 32), toBeHex(s, 32), publicKey]) }),
  ]);
  const { valid, gasUsed } = decodeProbe(probed);
  if (!valid) throw new Error(`The accounts of ${factory.address} refuse a good signature on this chain.`);
  const checkGas = gasUsed - (deploymentGas - TRANSACTION_GAS);
  const price = async (gas: number): Promise<Price> => ({ gas, wei: await priceOf(chain, gas, dataLength(signature)) });
  return {
    hasPrecompile: precompiled !== "0x",
    // The probe itself raises the limit with the price of new state.
    walletGas: Math.ceil((checkGas + 80_000) * 1.25),
    first: await price(SIGN_IN_GAS + 2 * slotGas + gasUsed + deploymentGas),
    returning: await price(SIGN_IN_GAS + checkGas),
  };
}

import type { Hex } from "./index";

export interface TypedField {
  name: string;
  type: string;
}

/** A whole number as people and libraries hold one: a bigint, a safe integer, or a decimal or `0x` string. */
export type Integer = bigint | number | string;

/** Where an Authenticator contract lives. A signature is good for that one deployment. */
export interface Deployment {
  chainId: Integer;
  contract: string;
}

export type AuthenticatorDomain = { name: string; version: string; chainId: number; verifyingContract: Hex };
export type AuthenticateMessage = { user: Hex; nonce: bigint };
export type SignInMessage = AuthenticateMessage & { origin: string; challenge: Hex; deadline: bigint };

/**
 * Give `domain`, `types` and `message` to ethers 5 or 6, the whole object to viem, or its `JSON.stringify` to
 * `eth_signTypedData_v4`.
 */
export interface TypedData<Message = AuthenticateMessage | SignInMessage> {
  domain: AuthenticatorDomain;
  types: Record<string, TypedField[]>;
  primaryType: string;
  message: Message;
}

export const AUTHENTICATE_TYPES: { Authenticate: TypedField[] } = {
  Authenticate: [
    { name: "user", type: "address" },
    { name: "nonce", type: "uint256" },
  ],
};

export const SIGN_IN_TYPES: { SignIn: TypedField[] } = {
  SignIn: [
    { name: "user", type: "address" },
    { name: "nonce", type: "uint256" },
    { name: "origin", type: "string" },
    { name: "challenge", type: "bytes32" },
    { name: "deadline", type: "uint256" },
  ],
};

export const DOMAIN_FIELDS: TypedField[] = [
  { name: "name", type: "string" },
  { name: "version", type: "string" },
  { name: "chainId", type: "uint256" },
  { name: "verifyingContract", type: "address" },
];

/** The EIP-712 domain of one deployment. */
export function authenticatorDomain({ chainId, contract }: Deployment): AuthenticatorDomain {
  return { name: "Authenticator", version: "1", chainId: Number(chainId), verifyingContract: contract as Hex };
}

/**
 * @example
 * const { domain, types, message } = buildAuthenticate({ chainId, contract, user, nonce });
 * const signature = await signer.signTypedData(domain, types, message);
 */
export function buildAuthenticate(
  fields: Deployment & { user: string; nonce: Integer },
): TypedData<AuthenticateMessage> {
  return typedData(authenticatorDomain(fields), AUTHENTICATE_TYPES, "Authenticate", {
    user: fields.user as Hex,
    nonce: BigInt(fields.nonce),
  });
}

/**
 * `challenge` is the keccak256 of a secret 32-byte verifier; `deadline` is in Unix seconds.
 *
 * @example
 * const data = buildSignIn({ chainId, contract, user, nonce, origin, challenge, deadline });
 * const signature = await ethereum.request({ method: "eth_signTypedData_v4", params: [user, JSON.stringify(data)] });
 */
export function buildSignIn(
  fields: Deployment & { user: string; nonce: Integer; origin: string; challenge: string; deadline: Integer },
): TypedData<SignInMessage> {
  return typedData(authenticatorDomain(fields), SIGN_IN_TYPES, "SignIn", {
    user: fields.user as Hex,
    nonce: BigInt(fields.nonce),
    origin: fields.origin,
    challenge: fields.challenge as Hex,
    deadline: BigInt(fields.deadline),
  });
}

export function typedData<Message extends object>(
  domain: AuthenticatorDomain,
  types: Record<string, TypedField[]>,
  primaryType: string,
  message: Message,
): TypedData<Message> {
  const data = { domain, types, primaryType, message };
  // ethers refuses `types.EIP712Domain`, and MetaMask hashes an empty domain without it. So only the JSON form has it.
  const toJSON = (): object => ({
    ...data,
    types: { EIP712Domain: DOMAIN_FIELDS, ...types },
    message: Object.fromEntries(Object.entries(message).map(([name, value]) => [name, String(value)])),
  });
  return Object.defineProperty(data, "toJSON", { value: toJSON });
}

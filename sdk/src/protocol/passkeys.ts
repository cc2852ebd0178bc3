// What a passkey account's owners sign, and the routes about them. contracts/interfaces/IPasskeyAccount.sol has the rules.
import { encodeAbi, encodeCall, fromHex } from "./encoding";
import type { Hex } from "./index";
import { type TypedData, typedData } from "./typed-data";

/** The `passkeys` of `GET /v1/config` */
export interface PasskeyConfig {
  factory: string;
  /** The parent domain whose pages share their passkeys. */
  domain?: string;
}

/** `GET /v1/passkeys/owners/:owner` */
export interface OwnerResponse {
  /** The account that has this owner as its first. */
  address: string;
  /** Those that it can open, as the factory's `accountsOf` lists them. */
  accounts: string[];
  /** Whether the chain or the relayer has seen it. */
  known: boolean;
}

/** `GET /v1/me/owners`. Until the account is deployed, the chain knows none of its owners. */
export interface OwnersResponse {
  owners: string[];
  firstOwner: string | null;
  nonce: number;
  /** The relayer's clock, in Unix seconds. */
  now: number;
}

export type OwnerChange = { action: "add"; owner: string; consent: string } | { action: "remove"; owner: string };

/** `POST /v1/me/owners`, `GET /v1/passkeys/changes/:id` */
export interface ChangeResponse {
  id: string;
  status: "pending" | "done" | "failed";
  txHash?: string;
}

/** An account on one chain. */
export interface AccountPlace {
  chainId: number;
  address: string;
}

export interface AccountCall {
  to: string;
  value: string;
  data: string;
  nonce: number;
  /** Unix seconds. */
  deadline: number;
}

export const ERC6492_SUFFIX: string = /* @__PURE__ */ "6492".repeat(16);
/** How long a signature of `Execute` is good for. */
export const EXECUTE_SECONDS = 600;

/** The id under which a page at `origin` keeps its passkeys. */
export function relyingPartyOf(origin: string, domain: string | undefined): string {
  const host = origin.replace(/^.*:\/\/|:\d+$/g, "");
  return domain && host.endsWith(`.${domain}`) ? domain : host;
}

/** The id by which an account knows an ordinary wallet. */
export function walletOwnerId(address: string): Hex {
  return `0x${address.slice(2).toLowerCase().padStart(64, "0")}`;
}

export function isWalletOwner(id: string): boolean {
  return id.startsWith("0x000000000000000000000000");
}

function accountData(account: AccountPlace, primaryType: string, fields: string, message: object): TypedData<object> {
  const { chainId, address } = account;
  const list = fields.split(",").map((field) => field.split(" ") as [string, string]);
  const domain = { name: "PasskeyAccount", version: "1", chainId, verifyingContract: address as Hex };
  return typedData(domain, { [primaryType]: list.map(([type, name]) => ({ name, type })) }, primaryType, message);
}

/** How ERC-7739 has an owner sign the hash of `prefixed` for the account. */
export function buildPersonalSign(account: AccountPlace, prefixed: string): TypedData<object> {
  return accountData(account, "PersonalSign", "bytes prefixed", { prefixed });
}

export function buildBecomeOwner(account: AccountPlace): TypedData<object> {
  return accountData(account, "BecomeOwner", "address account", { account: account.address });
}

export function buildExecute(account: AccountPlace, call: AccountCall): TypedData<object> {
  return accountData(account, "Execute", "address to,uint256 value,bytes data,uint256 nonce,uint256 deadline", call);
}

/** What the account calls itself with. An addition is listed at `factory`, and a removal revokes at `contract`. */
export function encodeOwnerChange(change: OwnerChange, factory: string, contract: string): Hex {
  return change.action === "add"
    ? encodeCall("addOwner(bytes32,bytes,address)", [change.owner, change.consent, factory])
    : encodeCall("removeOwner(bytes32,address)", [change.owner, contract]);
}

/** The factory's calldata for a signed call. It works whether or not the account is deployed. */
export function encodeSignedCall(firstOwner: string, call: AccountCall, signature: string): Hex {
  const { to, value, data, deadline } = call;
  const signed = encodeCall("executeSigned(address,uint256,bytes,uint256,bytes)", [
    to,
    value,
    data,
    deadline,
    signature,
  ]);
  return encodeCall("createAndCall(bytes32,bytes)", [firstOwner, signed]);
}

export function encodeCreateAccount(firstOwner: string): Hex {
  return encodeCall("createAccount(bytes32)", [firstOwner]);
}

/** What an authenticator signed, and its signature with a low `s`. */
export interface Assertion {
  r: bigint;
  s: bigint;
  authenticatorData: Uint8Array;
  clientData: Uint8Array;
}

/** A passkey's signature as the account takes it. `publicKey` is x and y. */
export function encodeAssertion(publicKey: string, { r, s, authenticatorData, clientData }: Assertion): string {
  // One character for each byte, since the contract counts bytes. Browsers add fields, and may reorder them.
  const json = String.fromCharCode(...clientData);
  const places = ['"challenge":"', '"type":"'].map((field) => Math.max(json.indexOf(field), 0));
  return publicKey + encodeAbi([r, s, ...places, authenticatorData, clientData]).slice(2);
}

/** ERC-6492's form of a signature, which holds before the account is deployed and after. */
export function wrapForDeployment(factory: string, firstOwner: string, signature: string): string {
  return encodeAbi([factory, fromHex(encodeCreateAccount(firstOwner)), fromHex(signature)]) + ERC6492_SUFFIX;
}

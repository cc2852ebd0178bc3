// The relayer's HTTP API as types. Times are ISO strings unless a field says otherwise.

import type { PasskeyConfig } from "./passkeys";

export type Hex = `0x${string}`;

/** The relayer's own sign-in methods. A session's `method` is one of these or a dialect's name. */
export type Method = "sign-in" | "authenticate" | "siwe" | "solana";

export interface ChainInfo {
  name: string;
  /** A public endpoint, for `wallet_addEthereumChain` and direct reads. */
  rpcUrl?: string;
  explorerUrl?: string;
  /** The symbol of the native currency. */
  currency: string;
}

/** The configuration of a relayer that has a chain. */
export interface RelayerConfig {
  chainId: number;
  contract: string;
  /** Version 2 adds `SignIn` as text, and session keys. A relayer that does not say has version 1. */
  contractVersion?: number;
  /** What needs a proof whose site the wallet checked: nothing, account changes, or every session. */
  checkedOrigin?: "off" | "sensitive" | "always";
  /** True for the throw-away relayer of the `dev` command. */
  development?: boolean;
  /** False if the request came from a page whose origin is not allowed. */
  originAllowed?: boolean;
  /** Present if the relayer offers passkeys. */
  passkeys?: PasskeyConfig;
  methods: Method[];
  issuer: string;
  name: string;
  chain: ChainInfo;
}

/** The configuration of a relayer that has only off-chain methods and no node. Its `chainId` is 1. */
export interface ChainlessConfig extends Omit<RelayerConfig, "contract" | "contractVersion"> {
  contract: null;
  contractVersion: null;
}

/** `GET /v1/config` */
export type ConfigResponse = RelayerConfig | ChainlessConfig;

/** `GET /v1/nonce/:address`, `POST /v1/challenge` */
export interface NonceResponse {
  nonce: string;
  /** The relayer's clock, in Unix seconds. */
  now: number;
  /** For a challenge: when it expires, in Unix seconds. */
  expiresAt?: number;
}

/** `POST /v1/me/wallets/challenge` */
export interface LinkChallengeResponse extends NonceResponse {
  statement: string;
}

/** `POST /v1/authenticate` */
export interface AuthenticateRequest {
  user: string;
  signature: string;
}

/** `POST /v1/sign-in` */
export interface SignInRequest extends AuthenticateRequest {
  nonce: string;
  origin: string;
  /** Unix seconds. */
  deadline: string;
  verifier: string;
  /** The mined transaction, when the user paid for it. */
  txHash?: string;
}

/** `POST /v1/sign-in`, when the wallet signed the `SignIn` as text. */
export interface TextSignInRequest extends SignInRequest {
  form: "text";
  /** The chain that the text names. A key may name any; a contract wallet must name the contract's. */
  chainId: number;
  /** Unix seconds. */
  issuedAt: string;
  sessionKey?: SessionKeyGrant;
}

export interface SessionKeyGrant {
  address: string;
  /** Unix seconds, at most 30 days after `issuedAt`. */
  expiresAt: string;
  /** The key's own signature of `EndSessionKey`, which the relayer submits when the session ends. */
  endSignature: string;
}

/** A call that a session key is to make for its user, through a `SessionKeyForwarder`. */
export interface ForwardCall {
  forwarder: string;
  to: string;
  data: string;
  /** The forwarder's `nonces(user)`. */
  nonce: bigint | number | string;
  /** The gas that the call may use. Defaults to 500,000. */
  gas?: bigint | number | string;
  /** Unix seconds. Defaults to ten minutes from now. */
  deadline?: number;
}

/** The argument of the forwarder's `execute`, in a form that survives JSON. */
export interface ForwardRequest {
  from: Hex;
  to: Hex;
  value: string;
  gas: string;
  deadline: number;
  data: Hex;
  signature: Hex;
}

/** `POST /v1/siwe`, `POST /v1/solana` */
export interface SignedMessage {
  message: string;
  signature: string;
}

/** `POST /v1/refresh` */
export interface RefreshRequest {
  refreshToken: string;
  /** Random, new for each refresh token, and the same in every retry: it lets a client recover a lost answer. */
  retryKey?: string;
  /** False asks for a new access token alone. */
  rotate?: boolean;
}

export interface SessionUser {
  id: string;
  address: string;
}

export interface SessionResponse {
  success: true;
  accessToken: string;
  refreshToken: string;
  /** Seconds until the access token expires. */
  expiresIn: number;
  user: SessionUser;
  txHash?: string;
}

export interface PendingResponse {
  success: false;
  pending: true;
  ticket: string;
  txHash?: string;
}

export type RelayerErrorCode =
  | "invalid_request"
  | "invalid_signature"
  | "expired"
  | "invalid_token"
  | "origin_not_allowed"
  | "access_denied"
  | "method_disabled"
  | "reauthentication_required"
  | "not_found"
  | "stale_nonce"
  | "challenge_used"
  | "conflict"
  | "too_large"
  | "rate_limited"
  | "internal_error"
  | "sponsorship_unavailable"
  | "chain_unavailable"
  | "overloaded"
  | "call_not_sponsored"
  | "call_reverted";

/** Why a signed request was refused. The spelling is that protocol's own. */
export type SignedRequestErrorCode =
  | "MISSING_AUTHENTICATION"
  | "INVALID_SIGNATURE"
  | "EXPIRED_SIGNATURE"
  | "INVALID_TIMESTAMP"
  | "SIGNATURE_VERIFICATION_ERROR";

export interface ErrorResponse<Code extends string = RelayerErrorCode> {
  success: false;
  error: {
    code: Code;
    message: string;
    /** With `stale_nonce`: the nonce to sign. */
    nonce?: string;
  };
}

export interface LinkedWallet {
  id: string;
  kind: "ethereum" | "solana";
  address: string;
  /** For a contract wallet, the chain on which it was proven. */
  chainId: number | null;
  linkedAt: string;
}

export interface EnsProfile {
  /** The primary name, normalised, and checked in both directions. */
  name: string;
  /** A URL at the ENS metadata service. */
  avatar: string | null;
}

export interface UserProfile extends SessionUser {
  username: string | null;
  roles: string[];
  createdAt: string;
  wallets: LinkedWallet[];
  /** Of this session's wallet. Absent if it has none, or if the relayer has no mainnet node. */
  ens?: EnsProfile;
}

/** `GET /v1/me` */
export interface MeResponse {
  user: UserProfile;
  session: { id: string; method: string; originChecked?: boolean };
}

/** An entry of `GET /v1/sessions` */
export interface SessionInfo {
  id: string;
  address: string;
  method: string;
  origin: string;
  /** The name of the OpenID client or the app behind a proxy that holds it, if one does. */
  app?: string;
  device: string | null;
  createdAt: string;
  lastUsedAt: string;
  expiresAt: string;
  current: boolean;
}

/** An entry of `GET /v1/me/history` */
export interface SignInRecord {
  address: string;
  method: string;
  nonce: string;
  txHash: string | null;
  at: string;
}

export interface AccessTokenClaims {
  iss: string;
  aud: string;
  /** The same as `aud`. RFC 9068 asks for it, and for `jti`. */
  client_id: string;
  jti: string;
  /** The user's id. */
  sub: string;
  /** The session's id. */
  sid: string;
  address: string;
  method: string;
  roles: string[];
  /** True only if the proof was a text whose site wallets check. Tokens from before this claim lack it. */
  originChecked?: boolean;
  /** Only for a contract wallet: the chain on which `address` was proven. */
  chainId?: number;
  /** Unix seconds. */
  iat: number;
  /** Unix seconds. */
  exp: number;
  /** The app's own claims, from the relayer's hook. */
  [claim: string]: unknown;
}

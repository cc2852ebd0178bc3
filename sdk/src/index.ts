export { type RenewOptions, renewSessionKey } from "./calls/renew-session-key";
export { type CallResult, type SendCallOptions, sendCall } from "./calls/send-call";
export { type SessionProvider, type SessionProviderOptions, sessionProvider } from "./calls/session-provider";
export { type ContractClient, type ContractClientOptions, createContractClient } from "./chain/contract-client";
export { type GetNonceOptions, getNonce } from "./chain/get-nonce";
export type { ChainProvider } from "./chain/reader";
export type { AccountClient } from "./client/account";
export {
  type AuthClient,
  type AuthClientOptions,
  createAuthClient,
} from "./client/auth-client";
export { createOAuthCodeClient, type OAuthCodeClient, type OAuthToken } from "./client/oauth-code-client";
export type { ConnectOptions, EthereumMethod, MessageOptions, OnChainOptions, SignInOptions } from "./client/options";
export { type PreparedMessage, type PrepareOptions, prepareMessage } from "./client/prepare-message";
export type { SessionClient } from "./client/session-keeper";
export type { Session, StorageChoice } from "./client/session-store";
export { signForwardRequest } from "./client/sign-forward-request";
export {
  type Authenticator,
  Authenticator__factory,
  type CallForwarder,
  CallForwarder__factory,
  type SessionKeyForwarder,
  SessionKeyForwarder__factory,
} from "./generated";
export type { Progress, ProgressOptions, SignInForm } from "./progress";
export type {
  ChainInfo,
  ForwardCall,
  ForwardRequest,
  LinkedWallet,
  MeResponse,
  Method,
  RelayerConfig,
  SessionInfo,
  SessionUser,
  SignInRecord,
  SignInRequest,
  TextSignInRequest,
  UserProfile,
} from "./protocol";
export { AuthError, type AuthErrorCode, isAuthError } from "./protocol/errors";
export { buildSignInText, type TextTerms } from "./protocol/sign-in-text";
export {
  type AuthenticateMessage,
  buildAuthenticate,
  buildSignIn,
  type Deployment,
  type SignInMessage,
  type TypedData,
} from "./protocol/typed-data";
export { createSignedFetch, type SignedFetchOptions } from "./signed-request/signed-fetch";
export { type VerifyWalletOptions, verifyWallet } from "./verify-wallet";
export { discoverWallets, watchWallets } from "./wallets/discovery";
export { offerThrowAwayWallet, throwAwayWallet } from "./wallets/throw-away";
export type {
  AnyWallet,
  DiscoveredWallet,
  Eip1193Provider,
  EthereumWallet,
  EthersSigner,
  SolanaSigner,
  SolanaWallet,
  StandardWallet,
  ViemAccount,
  WagmiConnector,
} from "./wallets/types";

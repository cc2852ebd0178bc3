"use client";

export type { OAuthToken } from "../client/oauth-code-client";
export { AuthError, type AuthErrorCode, isAuthError } from "../protocol/errors";
export type { DiscoveredWallet } from "../wallets/types";
export { ConnectWallet, type ConnectWalletProps } from "./connect-wallet";
export { type Auth, AuthProvider, type AuthProviderProps, useAuth } from "./provider";
export type { AuthStatus } from "./state";
export { type SendCall, useSendCall } from "./use-send-call";

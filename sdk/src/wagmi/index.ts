"use client";

export { useWalletAuth, type WalletAuth, type WalletAuthOptions } from "./use-wallet-auth";

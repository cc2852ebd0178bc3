"use client";

import { useEffect, useMemo, useRef } from "react";
import { useAccount, useConfig } from "wagmi";
import type { AuthClient } from "../client/auth-client";
import { createMessageSteps, type KitOptions } from "../kits/message-steps";
import { currentConnector } from "../wagmi/follow-connection";
import { useWalletAuth, type WalletAuthOptions } from "../wagmi/use-wallet-auth";

export interface RainbowKitAuthOptions extends KitOptions, WalletAuthOptions {}

/** The props of `RainbowKitAuthenticationProvider`. */
export interface RainbowKitAuth {
  status: "loading" | "unauthenticated" | "authenticated";
  adapter: {
    getNonce(): Promise<string>;
    createMessage(signer: { address: string; chainId: number }): Promise<string>;
    verify(signed: { message: string; signature: string }): Promise<boolean>;
    signOut(): Promise<void>;
  };
}

/**
 * Needs RainbowKit 2.2.11 or later, which waits for the message.
 *
 * @example
 * <RainbowKitAuthenticationProvider {...useRainbowKitAuth(auth)}>
 */
export function useRainbowKitAuth(auth: AuthClient, options: RainbowKitAuthOptions = {}): RainbowKitAuth {
  const config = useConfig();
  const { isConnected } = useAccount();
  const { status, user } = useWalletAuth(auth, options);
  const latest = useRef(options);
  useEffect(() => {
    latest.current = options;
  });

  const adapter = useMemo<RainbowKitAuth["adapter"]>(() => {
    const { prepare, submit } = createMessageSteps(auth, () => latest.current);
    return {
      // The real one depends on the address, and each try needs a new one.
      getNonce: async () => "unused",
      createMessage: async ({ address, chainId }) => (await prepare({ address, chainId })).message,
      async verify({ message, signature }) {
        await submit(signature, { message, wallet: currentConnector(config) });
        return true;
      },
      // RainbowKit asks for this also on a lock, a repeated account and another extension's connection.
      signOut: async () => {},
    };
  }, [auth, config]);

  // RainbowKit closes its dialog when loading ends, which would interrupt a user who has begun to sign in.
  if (status === "loading" && isConnected && auth.getSession()) return { adapter, status };
  return { adapter, status: user ? "authenticated" : "unauthenticated" };
}

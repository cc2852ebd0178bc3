"use client";

import { RainbowKitAuthenticationProvider } from "@rainbow-me/rainbowkit";
import { useRouter } from "next/navigation";
import type { PropsWithChildren } from "react";
import { createAuthClient, offerThrowAwayWallet } from "wallet-authenticator-sdk";
import { useRainbowKitAuth } from "wallet-authenticator-sdk/rainbowkit";

export const auth = createAuthClient({ relayerUrl: "/api/auth", storage: "cookie" });
void offerThrowAwayWallet(auth);

export function SignIn({ children }: PropsWithChildren) {
  const props = useRainbowKitAuth(auth, { onChange: useRouter().refresh });
  return <RainbowKitAuthenticationProvider {...props}>{children}</RainbowKitAuthenticationProvider>;
}

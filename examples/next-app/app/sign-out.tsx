"use client";

import { useWalletAuth } from "wallet-authenticator-sdk/wagmi";
import { auth } from "./sign-in";

/** RainbowKit has a way out only while a wallet is connected, and a session outlasts a lock. */
export function SignOut() {
  const { user, signOut, signOutPending } = useWalletAuth(auth);
  if (!user && signOutPending) return <p role="status">The sign-out is not confirmed yet, so keep this page open.</p>;
  return (
    user && (
      <button type="button" onClick={signOut}>
        Sign out
      </button>
    )
  );
}

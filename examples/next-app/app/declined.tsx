"use client";

import { useMutationState } from "@tanstack/react-query";
import { useWalletAuth } from "wallet-authenticator-sdk/wagmi";
import { auth } from "./sign-in";

/** RainbowKit says nothing when a prompt is declined. It signs through wagmi, whose last attempt can be read. */
export function Declined() {
  const { user } = useWalletAuth(auth);
  const last = useMutationState({ filters: { mutationKey: ["signMessage"] } }).at(-1);
  if (user || last?.error?.name !== "UserRejectedRequestError") return null;
  return (
    <p className="over-dialog" role="alert">
      You declined the request in your wallet, so you are not signed in.
    </p>
  );
}

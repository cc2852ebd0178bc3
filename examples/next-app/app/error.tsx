"use client";

import { useRouter } from "next/navigation";
import { startTransition, useEffect } from "react";

const RETRY_MS = 3000;

/** `getUser` throws while it needs the relayer and cannot reach it. */
export default function Outage({ reset }: { reset(): void }) {
  const router = useRouter();
  useEffect(() => {
    const retry = () =>
      startTransition(() => {
        router.refresh();
        reset();
      });
    const timer = setInterval(retry, RETRY_MS);
    return () => clearInterval(timer);
  }, [router, reset]);
  return <p role="alert">We cannot check your sign-in just now. This page comes back by itself.</p>;
}

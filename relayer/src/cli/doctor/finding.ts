export interface Finding {
  check:
    | "settings"
    | "node"
    | "chain"
    | "contract"
    | "balance"
    | "database"
    | "clock"
    | "access"
    | "calls"
    | "sponsored"
    | "passkeys"
    | "price"
    | "jobs"
    | "revocations";
  status: "ok" | "warning" | "failed" | "skipped";
  /** What was found and, unless all is well, how to mend it. */
  message: string;
}

export type Verdict = Omit<Finding, "check">;

export const ok = (message: string): Verdict => ({ status: "ok", message });
export const warning = (message: string): Verdict => ({ status: "warning", message });
export const failed = (message: string): Verdict => ({ status: "failed", message });
export const skipped = (message: string): Verdict => ({ status: "skipped", message });

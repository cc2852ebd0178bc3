import { AuthError, isAuthError } from "../protocol/errors";

interface ErrorLayer {
  code?: unknown;
  message?: unknown;
  [wrapper: string]: unknown;
}

/** ethers, viem and mobile wallets each wrap the wallet's error, under their own property names. */
function layersOf(error: unknown, depth = 0): ErrorLayer[] {
  if (typeof error === "string") return [{ message: error }];
  if (!error || typeof error !== "object" || depth > 4) return [];
  const layer = error as ErrorLayer;
  const wrappers = ["error", "info", "cause", "data", "originalError"];
  return [layer, ...wrappers.flatMap((name) => layersOf(layer[name], depth + 1))];
}

export function matches(error: unknown, codes: unknown[], pattern?: RegExp): boolean {
  return layersOf(error).some(
    ({ code, message, reason, details }) =>
      codes.map(String).includes(String(code)) ||
      [message, reason, details].some((words) => typeof words === "string" && pattern?.test(words)),
  );
}

/** EIP-1193's and EIP-1474's codes, then WalletConnect's. Safe's app provider, among others, has only words. */
export function isUnsupported(error: unknown): boolean {
  const words =
    /n[o'’]t (support|implement|available|found|exist|a function)|unsupported|(unknown|invalid) (rpc )?method|only .* supported/i;
  return matches(error, [4200, -32004, -32601, 1001, 3001, 5101], words);
}

export function toWalletError(cause: unknown): AuthError {
  if (isAuthError(cause)) return cause;
  const declined = (): AuthError =>
    new AuthError("user_rejected", "The request was declined in the wallet.", { cause });
  if (matches(cause, [4001, 5000, 5001, 5002, "ACTION_REJECTED"], /\buser (reject|denied|declin|cancel)/i))
    return declined();
  if (matches(cause, [-32002], /already (pending|processing)/i)) {
    return new AuthError("wallet_busy", "The wallet already has a request open.", { cause });
  }
  if (matches(cause, ["INSUFFICIENT_FUNDS"], /insufficient funds|enough funds/i)) {
    return new AuthError("insufficient_funds", "The wallet has too little to pay for the transaction.", { cause });
  }
  if (matches(cause, [3, "CALL_EXCEPTION"], /reverted/i)) {
    return new AuthError("transaction_failed", "The transaction was reverted. Sign again.", { cause });
  }
  // Safe, Ledger and the wallets that live in a pop-up each have their own words for no.
  const refusal =
    /reject|denied|declin|cancel|dismiss|disapprov|user (\w+ )?(clos|refus|abort)|(closed|refused|aborted) by (the )?user|(modal|pop-?up|window) (\w+ )?closed|code\W+4001|\b0x6985\b|取消|拒绝/i;
  if (matches(cause, [], refusal) && !isUnsupported(cause)) return declined();
  const [outer] = layersOf(cause);
  const reason = outer?.shortMessage ?? outer?.message ?? "no reason given";
  return new AuthError("wallet_error", `The wallet failed: ${reason}`, { cause });
}

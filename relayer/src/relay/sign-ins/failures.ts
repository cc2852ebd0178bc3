import { RelayerError } from "../../errors";
import type { Failure, Shortage } from "../../store/schema";

const SPONSORSHIP_REFUSALS = {
  no_funds: { cause: "The relayer's key is out of funds.", remedy: "Send it more." },
  budget_spent: {
    cause: "The relayer's budget for today is spent.",
    remedy: "Wait for midnight UTC, or raise AUTH_DAILY_BUDGET.",
  },
  fees_over_cap: { cause: "Gas costs more than the relayer's fee cap.", remedy: "Wait, or raise AUTH_MAX_FEE_GWEI." },
  not_sent: { cause: "The relayer could not get a transaction accepted.", remedy: "The log has the cause." },
} as const satisfies Record<Shortage, object>;

/** What the operator is told. */
export function adviceOn(refusal: Shortage): string {
  const { cause, remedy } = SPONSORSHIP_REFUSALS[refusal];
  return `${cause} ${remedy}`;
}

/** What a client is told of each failure but those that need the wallet's next nonce. */
export function failureError(failure: Exclude<Failure, "stale_nonce" | "revoked">): RelayerError {
  switch (failure) {
    case "expired":
      return new RelayerError("expired", "The deadline passed before the sign-in was on chain. Sign again.");
    case "invalid_signature":
      return new RelayerError("invalid_signature", "The wallet refused this signature on chain. Sign a new SignIn.");
    case "access_denied":
      return new RelayerError("access_denied", "This wallet may not sign in. Ask the site's operator.");
    case "not_in_transaction":
      return new RelayerError("invalid_request", "txHash: that transaction failed, or does not carry this sign-in.");
    default: {
      const message = `${SPONSORSHIP_REFUSALS[failure].cause} Send the transaction yourself, or try again later.`;
      return new RelayerError("sponsorship_unavailable", message);
    }
  }
}

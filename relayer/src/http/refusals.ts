import type { ServerResponse } from "node:http";
import { RelayerError } from "../errors";
import { describeOutage } from "../store/failures";
import type { Logger } from "../support/log";
import type { Metrics } from "../support/metrics";
import { errorReply, type Reply, send } from "./reply";

/** What a client may be told of anything that was thrown. */
export function toRelayerError(error: unknown): RelayerError {
  if (error instanceof RelayerError) return error;
  if (error instanceof URIError) return new RelayerError("invalid_request", "The path has broken percent-encoding.");
  const outage = describeOutage(error);
  if (outage)
    return new RelayerError("overloaded", `${outage} Try again shortly.`, { cause: error, retryAfterSeconds: 2 });
  return new RelayerError("internal_error", "The relayer failed. Its log has the cause.", { cause: error });
}

interface Observers {
  log: Logger;
  metrics: Metrics;
}

/** Counts and logs what was thrown, and returns what the client may be told of it. */
export function report({ log, metrics }: Observers, response: ServerResponse, thrown: unknown): RelayerError {
  const error = toRelayerError(thrown);
  metrics.errors.inc({ code: error.code });
  if (error.cause !== undefined) {
    const level = error.code === "internal_error" ? "error" : "warn";
    log[level]({ err: error.cause, requestId: response.getHeader("x-request-id") }, error.code);
  }
  return error;
}

/** The one way that errors leave. `shape` is a dialect's. */
export function refuse(
  observers: Observers,
  response: ServerResponse,
  thrown: unknown,
  shape: (error: RelayerError) => Reply = errorReply,
): RelayerError {
  const error = report(observers, response, thrown);
  if (response.headersSent) {
    response.destroy();
    return error;
  }
  if (error.retryAfterSeconds !== undefined) response.setHeader("retry-after", error.retryAfterSeconds);
  if (error.code === "invalid_token") response.setHeader("www-authenticate", 'Bearer error="invalid_token"');
  send(response, shape(error));
  return error;
}

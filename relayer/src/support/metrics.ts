import { Counter, Histogram, Registry } from "prom-client";

const SECONDS_BUCKETS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 5, 15, 30, 60, 300];

/** What this process counts. Each relayer has its own registry, so that several can live in one process. */
export class Metrics {
  readonly registry = new Registry();
  readonly sessions = this.counter("sessions_issued_total", "Sessions issued", ["method"]);
  readonly errors = this.counter("errors_total", "Requests answered with an error", ["code"]);
  readonly rpcCalls = this.counter("rpc_calls_total", "JSON-RPC calls made", ["method"]);
  readonly rpcFailures = this.counter("rpc_failures_total", "JSON-RPC calls with no usable answer", ["chain", "url"]);
  readonly transactions = this.counter("transactions_total", "What happened to transactions", ["event"]);
  readonly calls = this.counter("calls_total", "What became of sponsored calls", ["origin", "function", "outcome"]);
  readonly gasUsed = this.counter("gas_used_total", "Gas used by confirmed transactions", []);
  readonly webhooks = this.counter("webhook_attempts_total", "Attempts to deliver a webhook", ["outcome"]);
  readonly requestSeconds = this.histogram("request_seconds", "Time to answer a request", ["route"]);
  readonly confirmationSeconds = this.histogram("confirmation_seconds", "Time from signing a batch to its receipt", []);

  private counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `auth_${name}`, help, labelNames, registers: [this.registry] });
  }

  private histogram<Label extends string>(name: string, help: string, labelNames: Label[]): Histogram<Label> {
    const registers = [this.registry];
    return new Histogram({ name: `auth_${name}`, help, labelNames, registers, buckets: SECONDS_BUCKETS });
  }
}

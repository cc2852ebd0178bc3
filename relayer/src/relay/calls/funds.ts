import { CALL_BATCH_BYTES, callBytes } from "../../chain/contracts/call-codec";
import { callBatchGas, callGas } from "../../chain/contracts/call-gas";
import type { Shortage } from "../../store/schema";
import { cached } from "../../support/cached";
import type { Forecast } from "../../transactions/forecast";
import type { Job } from "../../transactions/job";
import type { RelayContext } from "../context";
import { type AppPolicy, budgetOf } from "./policy-file";

/** Whether a call can be paid for. */
export class CallFunds {
  /** A transaction reserves many times what its calls will cost, and returns the rest to its app when it is mined. */
  private readonly appsReserving = cached(() =>
    this.context.db.selectFrom("transactions").select("app").where("status", "=", "pending").execute(),
  );

  constructor(
    private readonly context: RelayContext,
    private readonly job: Job,
    private readonly forecast: Forecast,
  ) {}

  /** Undefined also while a shortage may be only that of reservations which are about to return. */
  async shortage(app: AppPolicy, call: { gas: number; data: string }): Promise<Shortage | undefined> {
    const { gas } = this.context;
    await gas.ready();
    const size = {
      gas: callBatchGas(gas.prices) + callGas(gas.prices, call),
      bytes: CALL_BATCH_BYTES + callBytes(call),
    };
    const wish = { job: this.job, budget: budgetOf(app), ...size };
    const shortage = await this.forecast.shortage(wish);
    if (shortage !== "budget_spent") return shortage;
    if ((await this.appsReserving.get(0)).some((pending) => pending.app === app.origin)) return undefined;
    // The books are read again, since a transaction may have been mined after the first reading.
    return this.forecast.shortage(wish, 0);
  }
}

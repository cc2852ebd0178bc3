import { hashTypedData } from "../../../../sdk/src/protocol/hash-typed-data";
import {
  buildExecute,
  type ChangeResponse,
  EXECUTE_SECONDS,
  encodeOwnerChange,
  encodeSignedCall,
  isWalletOwner,
  type OwnerChange,
} from "../../../../sdk/src/protocol/passkeys";
import { findOwners } from "../../accounts/owners";
import type { AccountState } from "../../chain/contracts/passkey-factory";
import { isRevert, NodeError } from "../../chain/rpc/node-errors";
import { RelayerError } from "../../errors";
import { passkeyOf } from "../../proofs/passkeys";
import type { Session } from "../../sessions/session";
import { DAY, SECOND } from "../../support/clock";
import type { Forecast } from "../../transactions/forecast";
import { ethereumWallet } from "../../wallet";
import { chainNow, type RelayContext } from "../context";
import { failureError } from "../sign-ins/failures";
import type { PasskeyJob } from "./job";
import { type AccountTask, addTask, changeTasks } from "./table";

export type SignedChange = OwnerChange & { nonce: number; deadline: number; signature: string };

interface Parts {
  job: PasskeyJob;
  forecast: Forecast;
  /** Throws `chain_unavailable` until the deployment has passed its checks. */
  requireChecked(): void;
}

const CHANGES_PER_DAY = 10;
const ESTIMATE_MARGIN = 1.2;
/** What a change may cost beyond AUTH_MAX_WALLET_GAS, in first sign-ins: its storage, a consent and a deployment. */
const SIGN_INS_PER_CHANGE = 20;
const CLOCK_SKEW_SECONDS = 60;

function notAnAccount(): RelayerError {
  return new RelayerError("not_found", "This session's wallet is not a passkey account.");
}

function anotherChange(): RelayerError {
  return new RelayerError("conflict", "Another change to this account's owners is on its way. Wait for it.");
}

/** Accepts changes to an account's owners. Everything that can refuse one runs before it is stored. */
export class OwnerChanges {
  constructor(
    private readonly context: RelayContext,
    private readonly parts: Parts,
  ) {}

  /** Of the session's account. Undefined until that is deployed. */
  async stateOf({ wallet }: Session): Promise<AccountState | undefined> {
    const state =
      wallet.chainId === this.context.chain.id && (await this.parts.job.passkeys.factory.stateOf(wallet.address));
    if (state === false) throw notAnAccount();
    return state;
  }

  /** The same change again gives the first one's outcome. `countSponsored` throws `rate_limited`. */
  async accept(session: Session, change: SignedChange, countSponsored: () => Promise<void>): Promise<ChangeResponse> {
    const { db, chain, clock, contract, signals } = this.context;
    const { job, forecast, requireChecked } = this.parts;
    requireChecked();
    const { nonce, deadline, signature } = change;
    const account = session.wallet.address.toLowerCase();
    const own = encodeOwnerChange(change, job.passkeys.factory.address, contract);
    const call = { to: account, value: "0", data: own, nonce, deadline };
    const id = hashTypedData(buildExecute({ chainId: chain.id, address: account }, call));
    const known = await this.find(id);
    if (known) return known;

    this.checkDeadline(deadline);
    for (const signed of [signature, ...(change.action === "add" ? [change.consent] : [])]) {
      job.passkeys.requireSite(signed, session.origin);
    }
    await this.requireTurn(account, id);
    await this.requireAllowance(account);
    const state = (await this.stateOf(session)) ?? (await this.stateToBe(account, signature));
    await this.checkSense(state, change);
    const data = encodeSignedCall(state.firstOwner, call, signature);
    const needed = await this.estimate(data);
    await this.requireOrdinaryCost(needed);
    const gas = Math.ceil(needed * ESTIMATE_MARGIN);
    const shortage = await forecast.shortage({ job, gas, bytes: data.length / 2 });
    if (shortage) throw failureError(shortage);
    await countSponsored();

    const times = { expires_at: deadline * SECOND, created_at: clock.now() };
    if (await addTask(db, { id, kind: "change", account, busy: account, data, gas, ...times })) signals.emit("queued");
    const stored = await this.find(id);
    if (stored) return stored;
    throw anotherChange();
  }

  async find(id: string): Promise<ChangeResponse | undefined> {
    const tasks = this.context.db.selectFrom("account_tasks").selectAll();
    const task = await tasks.where("id", "=", id).executeTakeFirst();
    return task && { id, status: this.statusOf(task), txHash: task.tx_hash ?? undefined };
  }

  private statusOf({ status, expires_at }: AccountTask): ChangeResponse["status"] {
    if (status === "done" || status === "failed") return status;
    return status === "queued" && Number(expires_at) <= chainNow(this.context) ? "failed" : "pending";
  }

  private checkDeadline(deadline: number): void {
    const secondsLeft = deadline - chainNow(this.context) / SECOND;
    if (secondsLeft <= 0) throw new RelayerError("expired", "The deadline has passed. Sign the change again.");
    if (secondsLeft > EXECUTE_SECONDS + CLOCK_SKEW_SECONDS) {
      throw new RelayerError("invalid_request", `deadline: must be Unix seconds, at most ${EXECUTE_SECONDS} ahead.`);
    }
  }

  /** A change that was not sent by its deadline gives way. */
  private async requireTurn(account: string, id: string): Promise<void> {
    const { db } = this.context;
    const other = await db.selectFrom("account_tasks").selectAll().where("busy", "=", account).executeTakeFirst();
    if (!other || other.id === id) return;
    if (this.statusOf(other) === "pending") throw anotherChange();
    await changeTasks(db, (eb) => eb.and({ id: other.id, status: "queued" }), { status: "failed", busy: null });
  }

  /** An account has one change on its way at a time, so requests that race cannot all pass this. */
  private async requireAllowance(account: string): Promise<void> {
    const { db, clock } = this.context;
    const recent = await db
      .selectFrom("account_tasks")
      .select("created_at")
      .where((eb) => eb.and({ account, kind: "change" }))
      .where("created_at", ">", clock.now() - DAY)
      .orderBy("created_at")
      .execute();
    if (!recent[0] || recent.length < CHANGES_PER_DAY) return;
    const retryAfterSeconds = Math.ceil(Math.min(recent[0].created_at + DAY - clock.now(), DAY) / SECOND);
    const message = `We pay for ${CHANGES_PER_DAY} changes to an account's owners a day. Try again later.`;
    throw new RelayerError("rate_limited", message, { retryAfterSeconds });
  }

  /** An account that is not deployed has one owner, who must be the signer. */
  private async stateToBe(account: string, signature: string): Promise<AccountState> {
    const firstOwner = passkeyOf(signature);
    if (!firstOwner || !(await this.parts.job.passkeys.factory.isAccountOf(firstOwner, account))) {
      throw new RelayerError("invalid_signature", "The change must be signed by the account's passkey.");
    }
    return { firstOwner, owners: [firstOwner], nonce: 0 };
  }

  private async checkSense({ firstOwner, owners, nonce }: AccountState, change: SignedChange): Promise<void> {
    const { db, chain } = this.context;
    const conflict = (message: string): RelayerError => new RelayerError("conflict", message);
    if (change.nonce !== nonce) throw conflict("The account has changed since that was signed. Try again.");
    if (change.action === "remove") {
      if (!owners.includes(change.owner)) throw new RelayerError("not_found", "That is not an owner of this account.");
      if (owners.length === 1) throw conflict("That is the account's last owner. Add another first.");
      return;
    }
    if (owners.includes(change.owner)) throw conflict("That is an owner of this account already.");
    if (isWalletOwner(change.owner) || change.owner === firstOwner) return;
    // The passkey would lead to this account from then on, and no longer to its own.
    const own = ethereumWallet(await this.parts.job.passkeys.factory.addressOf(change.owner), chain.id);
    if ((await findOwners(db, [own.id])).size > 0) throw conflict("That passkey has an account of its own.");
  }

  /** The account and the factory search lists that anyone can lengthen, once, to make every later change dear. */
  private async requireOrdinaryCost(needed: number): Promise<void> {
    const { gas, settings } = this.context;
    await gas.ready();
    const most = settings.maxWalletGas + gas.prices.signIn * SIGN_INS_PER_CHANGE;
    if (needed <= most) return;
    const message = `That change needs ${needed} gas, and we pay for ${most}. Send the transaction yourself.`;
    throw new RelayerError("sponsorship_unavailable", message);
  }

  private async estimate(data: string): Promise<number> {
    try {
      return await this.context.chain.estimateGas({ to: this.parts.job.passkeys.factory.address, data });
    } catch (error) {
      const { cause } = error as Error;
      if (!(cause instanceof NodeError && isRevert(cause))) throw error;
      const needs = "an owner's signature and, to add one, its consent. A contract wallet cannot be an owner.";
      throw new RelayerError("invalid_signature", `The account refuses the change. It needs ${needs}`);
    }
  }
}

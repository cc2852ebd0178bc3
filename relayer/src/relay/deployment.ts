// The one deployment that a database follows. Nonces, blocks and transactions mean nothing on another.

import type { Chain } from "../chain/chain";
import type { ContractVersion } from "../chain/contracts/artifacts";
import { chainUnavailable } from "../chain/rpc/rpc";
import { checksumAddress } from "../crypto/address";
import { SetupError } from "../errors";
import { forgetProofNonces } from "../sessions/session-table";
import { atomically } from "../store/failures";
import { watchLeases } from "../store/leases";
import { initMeta, readMeta, writeMeta } from "../store/meta";
import { pendingMigrations } from "../store/migrate";
import type { Store } from "../store/open";
import type { Db, Engine } from "../store/schema";
import { deleteSignIns, finalise, UNSETTLED, voidSignIns } from "../store/sign-in-table";
import { DAY } from "../support/clock";
import { abandonTransactions } from "../transactions/books";
import { forgetAllCalls, hasWaitingCalls } from "./calls/table";
import type { RelayContext } from "./context";
import { forgetKeys } from "./key-endings/table";
import { forgetTasks } from "./passkeys/table";
import { readRevocationGaps } from "./reports";
import { startRevocationsAt } from "./revocations/cursors";
import { Revocations } from "./revocations/revocations";
import { failWithin } from "./sign-ins/records";

const DEPLOYMENT = "deployment";
const CONTRACT_VERSION = "contract_version";
const CHAIN_ID = "chain_id";

/** What a database follows. Each is absent until a relayer has run on it with one. */
export interface Followed {
  chainId?: number;
  /** `contract` is checksummed. */
  deployment?: { name: string; chainId: number; contract: string; contractVersion: ContractVersion };
}

/** Another relayer has moved the database to a deployment that is not this one's. */
export class Displaced extends SetupError {
  constructor(name: string | undefined) {
    super(`Another relayer has moved the database to ${name}, so this one sends nothing. Give both the same settings.`);
  }
}

export async function readFollowed(db: Db): Promise<Followed> {
  const name = await readMeta(db, DEPLOYMENT);
  const [, contract, onChain] = /^(\w+) on chain (\d+)/.exec(name ?? "") ?? [];
  const chainId = (await readMeta(db, CHAIN_ID)) ?? onChain;
  if (!name || !contract) return chainId === undefined ? {} : { chainId: Number(chainId) };
  const contractVersion = Number((await readMeta(db, CONTRACT_VERSION)) ?? 1) as ContractVersion;
  const deployment = { name, chainId: Number(onChain), contract: checksumAddress(contract), contractVersion };
  return { chainId: Number(chainId), deployment };
}

/** For a start at which no node answers. */
export function rememberChain(db: Db, chainId: number): Promise<void> {
  return writeMeta(db, CHAIN_ID, String(chainId));
}

export async function nameDeployment(chain: Chain, contract: string): Promise<string> {
  // Not block 0: Anvil makes a new one each time it loads its saved state, and then answers with any of them.
  const beginning = chain.profile.local ? ` from ${(await chain.block(1))?.hash}` : "";
  return `${contract.toLowerCase()} on chain ${chain.id}${beginning}`;
}

function placeOf(name: string): string {
  return name.slice(name.indexOf(" "));
}

/** A local chain that was started afresh has lost its unfinished work already. */
function isGone(previous: string, next: string): boolean {
  return previous.includes(" from ") && placeOf(previous) !== placeOf(next);
}

/**
 * Refuses to take the database to another chain or deployment while a relayer runs on it, or while work is unfinished.
 * It only reads, and only what every release has stored, since migrations are still to come.
 */
export async function checkMove(store: Store, own: { chainId?: number; name?: string }): Promise<void> {
  const { db, engine } = store;
  const readLeft = async (): Promise<string | undefined> => {
    const { chainId, deployment } = await readFollowed(db);
    if (deployment && own.name) return deployment.name === own.name ? undefined : deployment.name;
    return chainId && own.chainId && chainId !== own.chainId ? `chain ${chainId}` : undefined;
  };
  if (!(await readLeft())) return;
  const { renewed } = await watchLeases(db, engine);
  // Read again, since the one that runs may have just made the same move.
  const left = await readLeft();
  if (left && renewed.length > 0) {
    throw new SetupError(
      `A relayer for ${left} is running on this database, and this one is for ${own.name ?? `chain ${own.chainId}`}. ` +
        "Check AUTH_CONTRACT, AUTH_RPC_URL and AUTH_DATABASE_URL. To move the database, first stop every relayer.",
    );
  }
  if (!left || !own.name || isGone(left, own.name)) return;
  await requireNoSignIns(db, left);
  const pending = await pendingMigrations(store);
  if (!pending.includes("0013-calls") && (await hasWaitingCalls(db))) throw unfinished("unfinished calls", left);
  const hasGaps = !pending.includes("0007-relay") && (await readRevocationGaps(db)).gaps > 0;
  if (hasGaps) throw unfinished("unread revocations", left);
}

/**
 * Ties the database to this deployment, and returns its name. Users and sessions carry over from `checked`, the one
 * that `checkMove` saw. Throws `Displaced` if a third has come in between.
 */
export async function followDeployment(context: RelayContext, checked: string | undefined): Promise<string> {
  const { db, chain, clock, contract, contractVersion, log } = context;
  const deployment = await nameDeployment(chain, contract);
  const head = await chain.head.get(0);

  const before = await readMeta(db, DEPLOYMENT);
  if (checked && before === checked && before !== deployment && placeOf(before) === placeOf(deployment)) {
    // From here on no one reads the old contract's revocations.
    await new Revocations({ ...context, contract: before.replace(/ .*/, "") }).step();
  }

  await atomically(db, async (trx) => {
    // This locks the row, so that relayers which start together take turns.
    const previous = await initMeta(trx, DEPLOYMENT, "");
    if (previous && previous !== deployment) {
      if (previous !== checked) throw new Displaced(previous);
      const chainIsGone = isGone(previous, deployment);
      if (!chainIsGone) await requireFinished(trx, previous);
      log.warn({ previous, deployment }, "the database moves to another deployment");
      if (!chainIsGone) await warnOfKeys(trx, context);
      await closeBooks(trx, context, chainIsGone);
    }
    if (previous !== deployment) await startRevocationsAt(trx, head.number, clock.now());
    await writeMeta(trx, DEPLOYMENT, deployment);
    await writeMeta(trx, CONTRACT_VERSION, String(contractVersion));
  });
  return deployment;
}

/** Undefined while the database follows `name`. Within a transaction, no move can happen until that has ended. */
export async function findDisplacement(db: Db, engine: Engine, name: string): Promise<Displaced | undefined> {
  const row = db.selectFrom("meta").select("value").where("key", "=", DEPLOYMENT);
  const stored = await (db.isTransaction && engine === "postgres" ? row.forShare() : row).executeTakeFirst();
  return stored?.value === name ? undefined : new Displaced(stored?.value);
}

function unfinished(work: string, previous: string): SetupError {
  return new SetupError(
    `The database has ${work} for ${previous}. ` +
      "Run with that AUTH_CONTRACT and AUTH_RPC_URL until `wallet-authenticator queue` shows none.",
  );
}

async function requireNoSignIns(db: Db, previous: string): Promise<void> {
  const unsettled = db.selectFrom("sign_ins").select("digest").where("status", "in", UNSETTLED).limit(1);
  if (await unsettled.executeTakeFirst()) throw unfinished("unfinished sign-ins", previous);
}

async function requireFinished(trx: Db, previous: string): Promise<void> {
  await requireNoSignIns(trx, previous);
  // These are gaps that the last reading has just left, which a later one can close.
  if ((await readRevocationGaps(trx)).gaps > 0) throw chainUnavailable(unfinished("unread revocations", previous));
}

/** It does not stop the move, which would then have to wait 30 days or sign those users out. */
async function warnOfKeys(trx: Db, { clock, log }: RelayContext): Promise<void> {
  const last = await trx
    .selectFrom("session_keys")
    .select("expires_at")
    .where("expires_at", ">", clock.now())
    .where((eb) => eb.or([eb("live", "is", null), eb("live", "=", 1)]))
    .orderBy("expires_at", "desc")
    .limit(1)
    .executeTakeFirst();
  if (!last) return;
  const until = new Date(last.expires_at).toISOString();
  log.warn({ until }, "session keys stay live on the previous contract: no sign-out or ban ends them any more");
}

async function closeBooks(trx: Db, context: RelayContext, chainIsGone: boolean): Promise<void> {
  await failWithin(trx, context, "not_sent", (eb) => eb.lit(true));
  // A local chain gives the same address again, and with it the same digests.
  if (chainIsGone) await deleteSignIns(trx, (eb) => eb.lit(true));
  await finalise(trx, (eb) => eb.lit(true));
  // A session collected later would carry the old contract's nonce, which no revocation on the new one may reach.
  await voidSignIns(trx, "stale_nonce", (eb) =>
    eb.and([eb.and({ status: "final", claimed: 0 }), eb("created_at", ">", context.clock.now() - DAY)]),
  );
  await abandonTransactions(trx, { keepRecords: !chainIsGone });
  await forgetTasks(trx, (eb) => eb.lit(true));
  await forgetKeys(trx, (eb) => eb.lit(true));
  await forgetAllCalls(trx);
  await forgetProofNonces(trx);
}

// The one deployment that a database follows. Nonces, blocks and transactions mean nothing on another.

import type { ContractVersion } from "../chain/contracts/artifacts";
import { isLocalChain } from "../chain/profiles";
import { checksumAddress } from "../crypto/address";
import { SetupError } from "../errors";
import { forgetProofNonces } from "../sessions/session-table";
import { atomically } from "../store/failures";
import { readMeta, writeMeta } from "../store/meta";
import type { Db } from "../store/schema";
import { deleteSignIns, finalise, voidSignIns } from "../store/sign-in-table";
import { DAY } from "../support/clock";
import { abandonTransactions } from "../transactions/books";
import type { RelayContext } from "./context";
import { forgetKeys } from "./key-endings/table";
import { readQueue, readRevocationGaps } from "./reports";
import { startRevocationsAt } from "./revocations/cursors";
import { Revocations } from "./revocations/revocations";
import { failWithin } from "./sign-ins/records";

const DEPLOYMENT = "deployment";
const CONTRACT_VERSION = "contract_version";

interface StoredDeployment {
  chainId: number;
  /** Checksummed. */
  contract: string;
  contractVersion: ContractVersion;
}

/** Undefined if no relayer has run on this database with a chain. */
export async function storedDeployment(db: Db): Promise<StoredDeployment | undefined> {
  const [, contract, chainId] = /^(\w+) on chain (\d+)/.exec((await readMeta(db, DEPLOYMENT)) ?? "") ?? [];
  if (!contract) return undefined;
  const contractVersion = Number((await readMeta(db, CONTRACT_VERSION)) ?? 1) as ContractVersion;
  return { chainId: Number(chainId), contract: checksumAddress(contract), contractVersion };
}

/**
 * Ties the database to this deployment. Users and sessions carry over from another, but unfinished work would be lost,
 * so it stops the move. A local chain that was started afresh has lost it already.
 */
export async function checkDeployment(context: RelayContext): Promise<void> {
  const { db, chain, clock, contract, contractVersion, log } = context;
  // Not block 0: Anvil makes a new one each time it loads its saved state, and then answers with any of them.
  const beginning = isLocalChain(chain.id) ? ` from ${(await chain.block(1))?.hash}` : "";
  const place = ` on chain ${chain.id}${beginning}`;
  const deployment = contract + place;
  const head = await chain.head.get(0);

  const before = await readMeta(db, DEPLOYMENT);
  if (before !== deployment && before?.endsWith(place)) {
    // From here on no one reads the old contract's revocations.
    await new Revocations({ ...context, contract: before.slice(0, -place.length) }).step();
  }

  await atomically(db, async (trx) => {
    const previous = await readMeta(trx, DEPLOYMENT);
    if (previous !== undefined && previous !== deployment) {
      const chainIsGone = previous.includes(" from ") && !previous.endsWith(place);
      if (!chainIsGone) await requireFinished(trx, previous);
      log.warn({ previous, deployment }, "the database moves to another deployment");
      if (!chainIsGone) await warnOfKeys(trx, context);
      await closeBooks(trx, context, chainIsGone);
    }
    if (previous !== deployment) await startRevocationsAt(trx, head.number, clock.now());
    await writeMeta(trx, DEPLOYMENT, deployment);
    await writeMeta(trx, CONTRACT_VERSION, String(contractVersion));
  });
}

async function requireFinished(trx: Db, previous: string): Promise<void> {
  const signIns = (await readQueue(trx)).oldestAt !== null;
  if (!signIns && (await readRevocationGaps(trx)).gaps === 0) return;
  throw new SetupError(
    `The database has ${signIns ? "unfinished sign-ins" : "unread revocations"} for ${previous}. ` +
      "Run with that AUTH_CONTRACT and AUTH_RPC_URL until `wallet-authenticator queue` shows none.",
  );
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
  await forgetKeys(trx, (eb) => eb.lit(true));
  await forgetProofNonces(trx);
}

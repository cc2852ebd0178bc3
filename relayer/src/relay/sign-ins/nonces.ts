import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { BlockTag } from "../../chain/chain";
import { decodeNonces, encodeGetNonces } from "../../chain/contracts/batch-codec";
import { NO_PENDING_STATE } from "../../chain/rpc/pending-state";
import { chainUnavailable } from "../../chain/rpc/rpc";
import { RelayerError } from "../../errors";
import { coalesce } from "../../support/coalesce";
import type { RelayContext } from "../context";

export interface NextNonce {
  /** The nonce to sign, counting the sign-ins that are on their way. */
  nonce: number;
  /** How many of those there are. */
  ahead: number;
}

/** In a crowd, reads are this far apart so that each serves many: providers bill by the call. */
const SPACING_MS = 20;
/** Spelt as in the index `sign_ins_one_per_nonce`, which the query would otherwise not use. */
const HOLDS_ITS_NONCE = sql<boolean>`sponsored = 1 and status not in ('final', 'failed')`;

export async function readNonces(
  { chain, contract }: RelayContext,
  addresses: string[],
  at: BlockTag,
): Promise<number[]> {
  const answer = await chain.call({ to: contract, data: encodeGetNonces(addresses) }, at);
  try {
    const nonces = decodeNonces(answer);
    if (nonces.length !== addresses.length) throw new RangeError("The node gave another number of nonces.");
    return nonces.map(Number);
  } catch (error) {
    throw chainUnavailable(error);
  }
}

/** The contract's nonces, read in bulk and never cached. Addresses are in lower case. */
export class Nonces {
  readonly next = inBulk((addresses) => this.readNext(addresses));
  /** Counts the transactions in the node's mempool, whoever sent them. Throws `method_disabled` if it cannot. */
  readonly pending = inBulk(async (addresses) => {
    const nonces = await this.read(addresses, "pending");
    if (await this.context.chain.pendingState.check()) return nonces;
    const message = `Authenticate is not safe with this relayer's node: ${NO_PENDING_STATE}. Use SignIn.`;
    throw new RelayerError("method_disabled", message);
  });

  constructor(
    private readonly context: RelayContext,
    private readonly requireChecked: () => void,
  ) {}

  private read(addresses: string[], at: BlockTag): Promise<number[]> {
    this.requireChecked();
    return readNonces(this.context, addresses, at);
  }

  private async readNext(addresses: string[]): Promise<NextNonce[]> {
    const onChain = await this.read(addresses, "latest");
    const rows = await this.context.db
      .selectFrom("sign_ins")
      .select(["address", "nonce", "status"])
      .where("address", "in", addresses)
      .where(HOLDS_ITS_NONCE)
      .execute();
    const held = new Map<string, typeof rows>();
    for (const row of rows) held.set(row.address, [...(held.get(row.address) ?? []), row]);

    return addresses.map((address, index) => {
      const own = held.get(address) ?? [];
      // A receipt outranks a read, which may come from a node that is behind.
      const proven = own.filter(({ status }) => status === "proven").map(({ nonce }) => nonce + 1);
      const landed = Math.max(onChain[index] as number, ...proven);
      let nonce = landed;
      while (own.some((row) => row.nonce === nonce)) nonce++;
      return { nonce, ahead: nonce - landed };
    });
  }
}

function inBulk<Value>(read: (addresses: string[]) => Promise<Value[]>): (address: string) => Promise<Value> {
  let spaced: Promise<void> = Promise.resolve();
  const call = coalesce((addresses: string[]) => {
    if (addresses.length > 1) spaced = sleep(SPACING_MS);
    return read(addresses);
  });
  return (address) => spaced.then(() => call(address));
}

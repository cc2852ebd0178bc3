import { existsSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { EthersError, Provider, Signer, TransactionRequest } from "ethers";
import { z } from "zod";
import { MINUTE } from "../../support/clock";
import { readTextFile } from "../../support/text-file";
import { greatest } from "../amounts";
import type { ChainProfile } from "../profiles";
import { classifySendRefusal, isEndpointFault, isRateLimit, NodeError, type SendRefusal } from "../rpc/node-errors";
import { writeJsonFile } from "./deployment-record";

const noteSchema = z.object({ chainId: z.int(), from: z.string(), nonce: z.int(), hash: z.string().optional() });

/** A transaction that may have been sent. Its hash is known only once a node has taken it. */
type Note = z.output<typeof noteSchema>;

/** A nonce that has been used, and a block in which it already was. */
export type Spent = Note & { byBlock: number };

const NONCE_IN_USE: (SendRefusal | undefined)[] = ["already_known", "replacement_underpriced", "nonce_too_low"];
const LEAST_RAISED_FEE = 10n ** 6n;
const LONGEST_WAIT_MS = 5 * MINUTE;

/**
 * Sends a deployment's transactions so that an interruption never leads to a second payment. Each nonce is noted in a
 * file before it is used, and the next run waits for that nonce or uses it again.
 */
export class Deployer {
  private unusedNonce: number | undefined;

  constructor(
    private readonly signer: Signer,
    readonly provider: Provider,
    private readonly profile: ChainProfile,
    private readonly notePath: string,
    readonly report: (message: string) => void,
  ) {}

  /** Settles what an interrupted run left. Undefined if there was none, or its transaction is neither mined nor pending. */
  async resume(): Promise<Spent | undefined> {
    // Before the note is read, so that a run beside this one has either left its note or will use this same nonce.
    const nonce = await this.nextNonce(await this.signer.getAddress());
    const note = this.readNote();
    if (note?.chainId === this.profile.id && (await this.nextNonce(note.from)) > note.nonce) {
      this.report(
        `An earlier run sent transaction ${note.hash ?? `number ${note.nonce}`} from ${note.from}. Resuming.`,
      );
      return this.waitUntilSpent(note);
    }
    this.unusedNonce = nonce;
    return undefined;
  }

  /** Resolves once the nonce is used, by this transaction or by one that an earlier run sent. */
  async send(request: TransactionRequest): Promise<Spent> {
    const { signer, provider } = this;
    const from = await signer.getAddress();
    const fees = await provider.getFeeData();
    if (fees.gasPrice !== 0n && (await provider.getBalance(from)) === 0n) {
      const { currency } = this.profile;
      throw new Error(`The deployer ${from} has no funds on this chain. Send it some ${currency}, then try again.`);
    }
    const gasLimit = await signer.estimateGas(request);
    const mayHaveTwin = this.unusedNonce !== undefined;
    const note: Note = {
      chainId: this.profile.id,
      from,
      nonce: this.unusedNonce ?? (await this.nextNonce(from)),
    };
    this.unusedNonce = undefined;
    writeJsonFile(this.notePath, note);

    const room = (fees.maxFeePerGas ?? 0n) - (fees.maxPriorityFeePerGas ?? 0n);
    let bid = greatest(fees.maxPriorityFeePerGas ?? fees.gasPrice ?? 0n, this.profile.minTip);
    let firstError: unknown;
    while (note.hash === undefined) {
      const price =
        fees.maxFeePerGas === null ? { gasPrice: bid } : { maxFeePerGas: room + bid, maxPriorityFeePerGas: bid };
      try {
        note.hash = (await signer.sendTransaction({ ...request, ...price, gasLimit, nonce: note.nonce })).hash;
      } catch (error) {
        const refusal = refusalOf(error);
        if (mayHaveTwin && NONCE_IN_USE.includes(refusal)) break;
        // A node may want a higher tip than it suggests, and say so in any words.
        firstError ??= error;
        bid = greatest(bid * 2n, LEAST_RAISED_FEE);
        if (refusal !== "underpriced" && refusal !== "other") throw refusal ? firstError : error;
        if (bid > this.profile.maxFee) throw firstError;
      }
    }
    writeJsonFile(this.notePath, note);
    this.report(`Sent ${note.hash ?? "the transaction"} from ${from}. Waiting for it to be mined.`);
    return this.waitUntilSpent(note);
  }

  /** The code at `address` once the nonce is used. */
  async codeAfter(spent: Spent, address: string): Promise<string> {
    const { provider } = this;
    const code = await provider.getCode(address, spent.byBlock);
    // A node that is making a block can answer for the one before from the new state, so the nonce is asked for again.
    if (code !== "0x" || (await provider.getTransactionCount(spent.from, spent.byBlock)) > spent.nonce) return code;
    return this.codeAfter(await this.waitUntilSpent(spent), address);
  }

  /** Call once the record is written. */
  finish(): void {
    rmSync(this.notePath, { force: true });
  }

  pause(): Promise<void> {
    return sleep(this.profile.local ? 50 : 1000);
  }

  /** Where the node has no pending block, the latest stands in for it. */
  private nextNonce(address: string): Promise<number> {
    return this.provider.getTransactionCount(address, "pending").catch((error: unknown) => {
      if (refusalOf(error) === undefined) throw error;
      return this.provider.getTransactionCount(address, "latest");
    });
  }

  /** By block number, so that a node that is behind fails rather than give an older state. */
  private async waitUntilSpent(note: Note): Promise<Spent> {
    for (const deadline = performance.now() + LONGEST_WAIT_MS; performance.now() < deadline; await this.pause()) {
      const byBlock = await this.provider.getBlockNumber();
      if ((await this.provider.getTransactionCount(note.from, byBlock)) > note.nonce) return { ...note, byBlock };
    }
    throw new Error("The transaction is not mined, and may have been dropped. Run this again: it will not pay twice.");
  }

  private readNote(): Note | undefined {
    if (!existsSync(this.notePath)) return undefined;
    try {
      return noteSchema.parse(JSON.parse(readTextFile(this.notePath)));
    } catch (cause) {
      const advice = "Delete it once the deployer has no pending transaction.";
      throw new Error(`${this.notePath}, the note of an interrupted deployment, is damaged. ${advice}`, { cause });
    }
  }
}

/** Why a node refused a transaction, through ethers or Hardhat. Undefined if the failure was not a refusal. */
export function refusalOf(error: unknown): SendRefusal | undefined {
  const wrapped = error as EthersError;
  const { code, message } = wrapped.info?.error ?? wrapped.error ?? wrapped;
  if (typeof code !== "number") return undefined;
  const answer = new NodeError(code, message);
  const refusal = classifySendRefusal(answer);
  return refusal === "other" && (isRateLimit(answer) || isEndpointFault(answer)) ? undefined : refusal;
}

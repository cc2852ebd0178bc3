import { hexlify, randomBytes, Wallet } from "ethers";
import { hashMessage } from "../../../../sdk/src/protocol/encoding";
import { buildSignInText, signInDigest } from "../../../../sdk/src/protocol/sign-in-text";
import { type BatchEntry, encodeBatch, entryBytes } from "./batch-codec";

interface Estimator {
  estimateGas(call: { to: string; data: string }): Promise<number>;
}

interface Target {
  chainId: number;
  contract: string;
  contractVersion: number;
}

export interface Prices {
  /** A batch apart from its entries. */
  base: number;
  /** A key's first sign-in, with an origin of its own: a new storage slot, a recovery, an event and their calldata. */
  signIn: number;
  /** The calldata of that sign-in. */
  signInBytes: number;
  /** A byte of calldata at its dearest, in a transaction that computes little (EIP-7623). */
  byte: number;
}

const SAMPLE_SIGN_INS = 9;
const SAMPLE_BYTES = 4096;
/** The year 2096, which no chain's clock has reached. */
const SAMPLE_DEADLINE = 4_000_000_000;
/** Nodes estimate only to within a few per cent. */
const MARGIN = 1.08;

// What is not sampled is stated in sampled prices, so that it follows a repricing too.
/** Reaching a contract wallet and its delegate, and the contract's reserve for that. */
const SIGN_INS_PER_WALLET_CALL = 1 / 3;
/** Reading all 32 of a user's keys for an origin, and writing one. */
const SIGN_INS_PER_KEY_CHANGE = 3;
/** The contract reads a text's origin byte by byte. */
const BYTES_PER_ORIGIN_BYTE = 3;

/**
 * Gas limits that allow each entry its worst case, with no estimate for each batch. The prices come from three
 * estimates of sample batches on the contract itself, so they are the chain's own.
 */
export class BatchGas {
  private measured: Prices | undefined;
  private measuring: Promise<void> | undefined;

  constructor(
    private readonly node: Estimator,
    private readonly target: Target,
  ) {}

  /** The other members need this to have succeeded once. */
  async ready(): Promise<void> {
    if (!this.measured) await this.measure();
  }

  /** Call it again when a limit proves too low: a fork may have changed the prices. */
  measure(): Promise<void> {
    this.measuring ??= this.sample().finally(() => {
      this.measuring = undefined;
    });
    return this.measuring;
  }

  get base(): number {
    return this.prices.base;
  }

  /** The most that granting or ending a session key adds. */
  get keyChange(): number {
    return this.prices.signIn * SIGN_INS_PER_KEY_CHANGE;
  }

  /** What ending one of many keys of a user adds, to plan with. */
  get keyEnding(): number {
    return this.prices.signIn;
  }

  /** The most that this entry adds: as a first sign-in, with its own origin, and a wallet that burns its allowance. */
  entry(entry: BatchEntry): number {
    const { signIn, signInBytes, byte } = this.prices;
    let gas = signIn + byte * Math.max(entryBytes(entry) - signInBytes, 0);
    if (entry.text) gas += byte * BYTES_PER_ORIGIN_BYTE * Math.max(entry.origin.length - sampleOrigin(0).length, 0);
    if (entry.text?.sessionKey) gas += this.keyChange;
    // A call keeps back 1/64 of the gas (EIP-150).
    if (entry.walletGas > 0) gas += (entry.walletGas * 64) / 63 + signIn * SIGN_INS_PER_WALLET_CALL;
    return Math.ceil(gas);
  }

  get prices(): Prices {
    if (!this.measured) throw new Error("Gas prices have not been measured yet.");
    return this.measured;
  }

  private async sample(): Promise<void> {
    const entries = Array.from({ length: SAMPLE_SIGN_INS }, (_, index) => this.newUser(index));
    const first = entries[0] as BatchEntry;
    const filler = { ...first, deadline: 0, signature: `0x${"ff".repeat(SAMPLE_BYTES)}` };
    const estimate = (batch: BatchEntry[]): Promise<number> =>
      this.node.estimateGas({ to: this.target.contract, data: encodeBatch(batch) });
    const [one, all, long] = await Promise.all([estimate([first]), estimate(entries), estimate([filler])]);
    const signIn = (all - one) / (SAMPLE_SIGN_INS - 1);
    const base = Math.max(one - signIn, 0);
    this.measured = {
      base: Math.ceil(base + one * (MARGIN - 1)),
      signIn: Math.ceil(signIn * MARGIN),
      signInBytes: entryBytes(first),
      byte: Math.ceil(((long - base) / SAMPLE_BYTES) * MARGIN),
    };
  }

  /** By a random key, so that no one can make it a returning user, and in the dearer form if the contract has two. */
  private newUser(index: number): BatchEntry {
    const wallet = new Wallet(hexlify(randomBytes(32)));
    const message = {
      user: wallet.address,
      origin: sampleOrigin(index),
      challenge: hexlify(randomBytes(32)),
      deadline: SAMPLE_DEADLINE,
    };
    const fields = { ...this.target, ...message, nonce: 0 };
    const text =
      this.target.contractVersion < 2 ? undefined : { chainId: Number.MAX_SAFE_INTEGER, issuedAt: 2 ** 31 - 1 };
    const digest = text ? hashMessage(buildSignInText(fields, text)) : signInDigest(fields);
    return { method: "sign-in", ...message, text, walletGas: 0, signature: wallet.signingKey.sign(digest).serialized };
  }
}

function sampleOrigin(index: number): string {
  return `https://sample-${index}.app.example.com`;
}

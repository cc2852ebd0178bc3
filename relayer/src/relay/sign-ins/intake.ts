import { v7 as uuid } from "uuid";
import type { Admission, Review } from "../../accounts/admission";
import { toHex } from "../../crypto/hex";
import { RelayerError, staleNonce } from "../../errors";
import type { OnChainProof, OnChainProofs, PresentedAuthenticate, PresentedSignIn } from "../../proofs/on-chain";
import type { SignIn } from "../../store/sign-in-table";
import { MINUTE, SECOND } from "../../support/clock";
import type { RelayContext } from "../context";
import { isBeingEnded } from "../key-endings/table";
import { failureError } from "./failures";
import type { NextNonce, Nonces } from "./nonces";
import { type Queue, queueFull } from "./queue";
import { entryOf, settlesWhenAccepted } from "./records";
import { locateSelfPaid } from "./self-paid";
import type { Sponsorship } from "./sponsorship";

export interface Requester {
  device: string | null;
  /** Counts a sign-in that is about to be paid for against the client's limit. Throws `rate_limited`. */
  countSponsored(): Promise<void>;
}

/** `review` is absent if the sign-in was accepted by an earlier request. */
export interface Accepted {
  signIn: SignIn;
  review?: Review;
}

interface Parts {
  proofs: OnChainProofs;
  nonces: Nonces;
  queue: Queue;
  sponsorship: Sponsorship;
  admission: Admission;
  /** Throws `chain_unavailable` until the deployment has passed its checks. */
  requireChecked(): void;
}

const MAX_AHEAD_PER_WALLET = 8;

/** Accepts sign-ins. Everything that can refuse one runs before it is stored, so a bad request costs no gas. */
export class Intake {
  private checking = 0;

  constructor(
    private readonly context: RelayContext,
    private readonly parts: Parts,
  ) {}

  /** Only the holder of the verifier can present a `SignIn`, so presenting it again resumes it. */
  signIn(presented: PresentedSignIn, txHash: string | undefined, requester: Requester): Promise<Accepted> {
    const { proofs, nonces, queue } = this.parts;
    return this.bounded(async () => {
      const proof = await proofs.signIn(presented);
      const accepted = await (txHash ? this.selfPaid(proof, txHash, requester) : this.sponsored(proof, requester));
      if (accepted) return accepted;
      const signIn = await queue.find(toHex(proof.digest));
      if (!signIn) throw staleNonce((await nonces.next(presented.address)).nonce);
      return { signIn };
    });
  }

  /** Anyone who has seen an `Authenticate` signature can present it, so only the first to do so is heard. */
  authenticate(presented: PresentedAuthenticate, requester: Requester): Promise<Accepted> {
    const { proofs, nonces } = this.parts;
    return this.bounded(async () => {
      const [next, inMempool] = await Promise.all([nonces.next(presented.address), nonces.pending(presented.address)]);
      const proof = await proofs.authenticate(presented, next.nonce);
      if (inMempool > proof.nonce) throw staleNonce(inMempool);
      const accepted = await this.sponsored(proof, requester, next);
      if (accepted) return accepted;
      const { nonce } = await nonces.next(presented.address);
      // The nonce stands only if this signature was broadcast and the wallet then refused it.
      throw nonce === proof.nonce ? failureError("invalid_signature") : staleNonce(nonce);
    });
  }

  private async sponsored(proof: OnChainProof, requester: Requester, known?: NextNonce): Promise<Accepted | undefined> {
    const { nonces, queue, sponsorship } = this.parts;
    const next = known ?? (await nonces.next(proof.wallet.address.toLowerCase()));
    if (proof.nonce !== next.nonce) return undefined;
    if (next.ahead >= MAX_AHEAD_PER_WALLET) {
      const message = `This wallet has ${next.ahead} sign-ins on their way to the chain. Wait for them.`;
      throw new RelayerError("rate_limited", message, { retryAfterSeconds: 5 });
    }
    const { signIn, review } = await this.draft(proof, requester);
    if (next.ahead === 0) signIn.send_by = this.heldUntil(signIn);
    await sponsorship.require(entryOf(signIn));
    await requester.countSponsored();
    return (await queue.add(signIn)) ? { signIn, review } : undefined;
  }

  private async selfPaid(proof: OnChainProof, txHash: string, requester: Requester): Promise<Accepted | undefined> {
    // A client may ask again for its outcome, and that must not count against it.
    const known = await this.parts.queue.find(toHex(proof.digest));
    if (known && known.status !== "failed") return undefined;
    const { signIn: draft, review } = await this.draft(proof, requester);
    const signIn = { ...draft, sponsored: 0, ...(await locateSelfPaid(this.context, draft, txHash)) };
    // The relayer will pay to end its key.
    if (signIn.session_key) await requester.countSponsored();
    return (await this.parts.queue.add(signIn)) ? { signIn, review } : undefined;
  }

  private async draft(proof: OnChainProof, { device }: Requester): Promise<Required<Accepted>> {
    const [review, head] = await Promise.all([this.parts.admission.review(proof), this.context.chain.head.get(MINUTE)]);
    const now = this.context.clock.now();
    const signIn: SignIn = {
      digest: toHex(proof.digest),
      method: proof.method,
      address: proof.wallet.address.toLowerCase(),
      wallet_id: proof.wallet.id,
      nonce: proof.nonce,
      origin: proof.origin,
      challenge: proof.challenge,
      deadline: proof.deadline,
      signature: proof.signature,
      wallet_gas: proof.walletGas,
      sponsored: 1,
      status: "queued",
      failure: null,
      send_by: null,
      broadcasts: 0,
      transaction_id: null,
      tx_hash: null,
      accepted_block: head.number,
      block_number: null,
      block_hash: null,
      session_id: uuid(),
      claimed: 0,
      origin_checked: proof.originChecked ? 1 : 0,
      text_terms: proof.text ? JSON.stringify(proof.text) : null,
      session_key: proof.text?.sessionKey?.address ?? null,
      roles: "[]",
      device,
      created_at: now,
      updated_at: now,
    };
    if (signIn.session_key && (await isBeingEnded(this.context.db, signIn))) {
      throw new RelayerError("invalid_request", "sessionKey: that key is being ended. Sign in with a new one.");
    }
    return { signIn, review };
  }

  /** A sign-in that has its session already can wait for others, but must leave time for a few fee bumps. */
  private heldUntil(signIn: SignIn): number | null {
    const { settings } = this.context;
    if (settings.batchWaitSeconds === 0 || !settlesWhenAccepted(settings, signIn)) return null;
    const latest = (signIn.deadline ?? 0) * SECOND - Math.max(4 * settings.bumpSeconds * SECOND, 2 * MINUTE);
    return Math.max(Math.min(signIn.created_at + settings.batchWaitSeconds * SECOND, latest), signIn.created_at);
  }

  /** Requests must not pile up in memory behind a slow node. */
  private async bounded(accept: () => Promise<Accepted>): Promise<Accepted> {
    this.parts.requireChecked();
    if (this.checking >= Math.max(this.context.settings.maxQueue, 1000)) throw queueFull();
    this.checking++;
    return accept().finally(() => this.checking--);
  }
}

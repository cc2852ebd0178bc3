import { setTimeout as sleep } from "node:timers/promises";
import { id } from "ethers";
import { decodeJwt } from "jose";
import type { Digests } from "../../relayer/src/proofs/digests";
import { callDigest } from "../../sdk/src/protocol/call";
import type { CallState, PrepareCallsResponse } from "../../sdk/src/protocol/call-routes";
import type { RelayerProcess } from "./fleet";
import type { Random } from "./random";
import { type Signed, UserWallet } from "./wallets";

const RETRY_MS = 500;
/** Longer than any wait that the relayer is asked for, and than any freeze. */
const REQUEST_MS = 60_000;
/** These say nothing of the sign-in, so the client asks again. */
const OUTAGES = ["chain_unavailable", "overloaded", "internal_error"];
const SHORT_LIFE_SECONDS = 5;
export const CALL_GAS = 60_000;
const CALL_SECONDS = 30;
const INCREMENT = id("increment()").slice(0, 10);
export const LONG_LIFE_SECONDS = 1800;
/** Most sign as the manual advises. One with no form is an `Authenticate`. */
const FORMS = ["text with a key", "text with a key", "text with a key", "text", "text", "typed", undefined] as const;

/** All that the clients were told about one signed message. */
export interface Story {
  readonly signed: Signed;
  readonly sessionIds: string[];
  readonly signedAt: number;
  /** When its last request got its outcome. */
  answeredAt: number;
  /** When the relayer confirmed a sign-out of its session. */
  signedOutAt?: number;
  /** The errors that its requests and tickets were answered with. */
  readonly verdicts: string[];
  ticketed: boolean;
  /** Requests that are still waiting for an outcome. */
  open: number;
  /** An answer was cut off, or the database was down: a session may have been made and never delivered. */
  interrupted: boolean;
}

/** What a client knows of one signed call. */
interface CallStory {
  /** The address of the key that signed it. */
  key: string;
  wasAccepted: boolean;
  /** Its outcome, unless the session ended before there was one. */
  told?: CallState["status"];
}

interface Answer extends Partial<Omit<PrepareCallsResponse, "nonce">> {
  nonce?: string | number;
  calls?: CallState[];
  success?: boolean;
  accessToken?: string;
  refreshToken?: string;
  ticket?: string;
  error?: { code: string; message: string };
}

/** People signing in, by plain HTTP, at whichever relayer is up. */
export class Clients {
  /** By digest. */
  readonly stories = new Map<string, Story>();
  readonly calls = new Map<string, CallStory>();
  readonly serverErrors: string[] = [];
  /** Visits that have begun and not ended. */
  open = 0;
  begun = 0;
  budgetRefusals = 0;
  private readonly wallets: UserWallet[] = [];
  private stopped = false;

  constructor(
    private readonly random: Random,
    private readonly relayers: RelayerProcess[],
    private readonly digests: Digests,
    /** The contract that calls go to. */
    private readonly counter: string,
  ) {}

  stop(): void {
    this.stopped = true;
  }

  /** One person signs, sends, and stays until there is an outcome. */
  async visit(): Promise<void> {
    const random = this.random.fork(this.begun++);
    const returning = this.wallets.length > 0 && random.chance(35);
    // Some come back at once, while their last sign-in is on its way.
    const known = random.chance(30) ? this.wallets.slice(-10) : this.wallets;
    const wallet = returning ? random.pick(known) : new UserWallet(random.fork("wallet"), this.digests);
    if (!returning) this.wallets.push(wallet);
    const life = random.chance(8) ? SHORT_LIFE_SECONDS : LONG_LIFE_SECONDS;
    const [form, copies, wait] = [random.pick(FORMS), random.chance(12) ? 3 : 1, random.pick([0, 1, 10])];

    this.open++;
    const { nonce } = await this.ask(random, `/v1/nonce/${wallet.address}`);
    if (nonce !== undefined) {
      const story = this.storyOf(form ? wallet.signIn(Number(nonce), life, form) : wallet.authenticate(Number(nonce)));
      await Promise.all(Array.from({ length: copies }, () => this.present(random, story, wait)));
    }
    this.open--;
  }

  private storyOf(signed: Signed): Story {
    const fresh = {
      signed,
      signedAt: Date.now(),
      answeredAt: 0,
      sessionIds: [],
      verdicts: [],
      ticketed: false,
      open: 0,
      interrupted: false,
    };
    const story = this.stories.get(signed.digest) ?? fresh;
    this.stories.set(signed.digest, story);
    return story;
  }

  private async present(random: Random, story: Story, wait: number): Promise<void> {
    story.open++;
    let answer = await this.ask(random, `/v1/${story.signed.method}`, { story, body: story.signed.body, wait });
    while (answer.ticket) {
      story.ticketed = true;
      // A relayer whose database is down answers Pending at once.
      await sleep(RETRY_MS / 5);
      answer = await this.ask(random, "/v1/collect", { story, body: { ticket: answer.ticket }, wait: 10 });
    }
    story.answeredAt = Date.now();
    if (answer.error) story.verdicts.push(answer.error.code);
    if (answer.accessToken) story.sessionIds.push(String(decodeJwt(answer.accessToken).sid));
    if (answer.error?.message.includes("budget")) this.budgetRefusals++;
    if (answer.accessToken && story.signed.secret && random.chance(50))
      await this.call(random, story.signed, answer.accessToken);
    if (answer.refreshToken && story.signed.text?.sessionKey && random.chance(40)) {
      await sleep(random.between(0, 1500));
      const signOut = { body: { refreshToken: answer.refreshToken }, wait: 0 };
      if ((await this.ask(random, "/v1/sign-out", signOut)).success) story.signedOutAt = Date.now();
    }
    if (answer.accessToken || answer.error) story.open--;
  }

  /** Makes a few calls at once. Most users stay for the outcomes. */
  private async call(random: Random, { user, secret, text }: Signed, token: string): Promise<void> {
    const post = (path: string, body: object): Promise<Answer> =>
      this.ask(random, `/v1/calls${path}`, { body, wait: 10, token });
    const count = random.between(1, 5);
    const { chainId = 0, forwarder, nonce, now = 0 } = await post("/prepare", { count });
    if (!forwarder) return;
    const calls = Array.from({ length: count }, (_, index) => {
      const call = {
        to: this.counter,
        data: INCREMENT,
        gas: CALL_GAS,
        nonce: Number(nonce) + index,
        deadline: now + CALL_SECONDS,
      };
      const digest = callDigest({ chainId, contract: forwarder }, { ...call, user });
      this.calls.set(digest, { key: text?.sessionKey?.address as string, wasAccepted: false });
      return { ...call, signature: secret?.sign(digest).serialized };
    });
    const copies = await Promise.all(Array.from({ length: random.chance(15) ? 2 : 1 }, () => post("", { calls })));
    for (let states = copies.flatMap((answer) => answer.calls ?? []), stays = random.chance(85); states.length > 0; ) {
      for (const { id, status } of states.filter((state) => state.status !== "refused")) {
        Object.assign(this.calls.get(id) as CallStory, { wasAccepted: true }, status !== "pending" && { told: status });
      }
      const ids = states.filter(({ status }) => status === "pending").map(({ id }) => id);
      states = (stays && ids.length > 0 && (await post("/outcomes", { ids })).calls) || [];
    }
  }

  /** Asks until there is an answer that is no outage. It is empty if the clients were stopped first. */
  private async ask(
    random: Random,
    path: string,
    post?: { story?: Story; body: object; wait: number; token?: string },
  ): Promise<Answer> {
    for (; !this.stopped; await sleep(RETRY_MS)) {
      const url = random.shuffled(this.relayers).find((relayer) => relayer.url)?.url;
      if (!url) continue;
      const headers = {
        "content-type": "application/json",
        prefer: `wait=${post?.wait}`,
        authorization: `Bearer ${post?.token}`,
      };
      const request = post && { method: "POST", headers, body: JSON.stringify(post.body) };
      const answer: Answer | undefined = await fetch(url + path, {
        ...request,
        signal: AbortSignal.timeout(REQUEST_MS),
      })
        .then((response) => response.json())
        .catch(() => undefined);
      if (answer?.error?.code === "internal_error") this.serverErrors.push(path);
      if (answer && !OUTAGES.includes(answer.error?.code ?? "")) return answer;
      if (post?.story && answer?.error?.code !== "chain_unavailable") post.story.interrupted = true;
    }
    return {};
  }
}

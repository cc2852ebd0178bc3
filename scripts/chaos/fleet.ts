import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { type Counts, count } from "./counts";
import { startCli, type TestProcess, tempDirectory, until } from "./support";

const START_MS = 120_000;

const LOGGED_EFFECTS: Record<string, string> = {
  "fees raised": "fee bumps",
  "block reorganised away; its transactions are pending again": "blocks undone",
  "transaction displaced; its entries are requeued": "transactions displaced",
  "revoked on chain": "revocations acted on",
  "revocations left unread for now": "gaps in the logs",
  "transaction refused": "transactions refused",
};

/** One `wallet-authenticator serve`, which is started again whenever it ends, as a service manager would. */
export class RelayerProcess {
  /** Undefined while it is down. */
  url: string | undefined;
  /** How it ended, each time that nothing here had told it to. */
  readonly crashes: string[] = [];
  /** When it last logged sending a transaction. */
  sentAt = 0;
  private running: TestProcess | undefined;
  private supervising: Promise<void> | undefined;
  private wanted = false;

  private readonly offsetFile = join(tempDirectory(), "offset");

  constructor(private readonly effects: Counts) {
    this.shiftClock(0);
  }

  /** Its date is this many milliseconds off from now on, also after a restart. */
  shiftClock(ms: number): void {
    writeFileSync(this.offsetFile, String(ms));
  }

  async start(env: Record<string, string>): Promise<void> {
    this.wanted = true;
    this.supervising = this.supervise(env);
    await this.listening();
  }

  async stop(): Promise<void> {
    this.wanted = false;
    await this.running?.stop("SIGKILL");
    await this.supervising;
  }

  async crash(): Promise<void> {
    await this.running?.stop("SIGKILL");
    this.url = undefined;
  }

  /** Resolves once its successor listens. */
  async kill(): Promise<void> {
    await this.crash();
    await this.listening();
  }

  async freeze(ms: number): Promise<void> {
    const child = this.running?.child;
    child?.kill("SIGSTOP");
    await sleep(ms);
    child?.kill("SIGCONT");
  }

  private async listening(): Promise<void> {
    await until(() => this.url, "a relayer to listen", START_MS).catch((cause) => {
      throw new Error(`The relayer did not start:\n${this.running?.output()}`, { cause });
    });
  }

  private async supervise(env: Record<string, string>): Promise<void> {
    const preload = JSON.stringify(join(__dirname, "shifted-clock.cjs"));
    const clock = { NODE_OPTIONS: `--require ${preload}`, CLOCK_OFFSET_FILE: this.offsetFile };
    while (this.wanted) {
      const running = startCli(["serve"], { env: { ...env, ...clock } });
      this.running = running;
      if (running.child.stdout) createInterface(running.child.stdout).on("line", (line) => this.read(line));
      await running.exited;
      // One that cannot reach its node or database refuses to start, and rightly.
      if (this.url && running.child.signalCode !== "SIGKILL") this.crashes.push(running.output().slice(-2000));
      this.url = undefined;
    }
  }

  private read(line: string): void {
    // A kill can cut a line short.
    if (!line.startsWith("{") || !line.endsWith('"}')) return;
    const { msg, port } = JSON.parse(line);
    if (msg === "listening") this.url = `http://127.0.0.1:${port}`;
    if (msg === "transaction sent") this.sentAt = performance.now();
    const effect = LOGGED_EFFECTS[msg];
    if (effect) count(this.effects, effect);
  }
}

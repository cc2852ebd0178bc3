import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Chain } from "../../chain/chain";
import { SetupError } from "../../errors";
import { listen } from "../../http/server";
import { SECOND } from "../../support/clock";
import { note } from "../output";
import { DEV_CHAIN, DEV_FOLDER } from "./state";

export interface EmbeddedChain {
  readonly url: string;
  /** Resolves when Anvil has ended, for whatever reason. */
  readonly ended: Promise<unknown>;
  stop(): Promise<void>;
}

const HOST = "127.0.0.1";
const USUAL_PORT = 8545;
const PID_FILE = join(DEV_FOLDER, "chain.pid");
const WINDOWS = process.platform === "win32";

/**
 * Runs its arguments until its standard input closes, which happens however this process ends, `kill -9` included.
 * Anvil then gets SIGTERM, and saves its state. Windows needs no such help: there, children die with their parent.
 */
const TETHER = 'exec 3<&0; (read -r _ <&3; kill $$) >/dev/null 2>&1 & exec "$@" 3<&-';

export async function startAnvil(options: { port?: number; reset?: boolean }): Promise<EmbeddedChain> {
  const binary = findAnvil();
  await waitForPredecessor();
  if (options.reset || !isStateWhole()) rmSync(DEV_CHAIN, { force: true });
  const port = await choosePort(options.port);
  const args = ["--host", HOST, "--port", `${port}`, "--state", DEV_CHAIN, "--state-interval", "1", "--silent"];
  // Detached, so that Ctrl-C reaches the relayer first, and the chain outlasts it.
  const anvil = WINDOWS
    ? spawn(binary, args)
    : spawn("/bin/sh", ["-c", TETHER, "sh", binary, ...args], { detached: true });
  writeFileSync(PID_FILE, `${anvil.pid}`);

  const ended = new Promise((resolve) => anvil.once("close", resolve).once("error", resolve));
  const url = `http://${HOST}:${port}`;
  const stop = async (): Promise<void> => {
    // Windows has no gentle signal, so let the periodic save run once more.
    if (WINDOWS) await sleep(1.5 * SECOND).then(() => anvil.kill());
    anvil.stdin.destroy();
    await ended;
    rmSync(PID_FILE, { force: true });
  };
  await waitUntilAnswering(anvil, url).catch(async (error) => {
    await stop();
    throw error;
  });
  return { url, ended, stop };
}

/** The binary itself: the package's own launcher would stand between us and it. */
function findAnvil(): string {
  const platform = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  try {
    const wrapper = createRequire(__filename).resolve("@foundry-rs/anvil/package.json");
    const manifest = createRequire(wrapper).resolve(`@foundry-rs/anvil-${platform}/package.json`);
    return join(manifest, "../bin", WINDOWS ? "anvil.exe" : "anvil");
  } catch {
    throw new SetupError(
      `The embedded chain needs the optional package @foundry-rs/anvil, which is not installed for ${platform}. ` +
        "Run `npm install --include=optional`, or start a Hardhat node and add --rpc-url http://127.0.0.1:8545.",
    );
  }
}

/** The chain of a `dev` that was killed may still be saving. The wait is bounded, since process ids are reused. */
async function waitForPredecessor(): Promise<void> {
  const pid = existsSync(PID_FILE) ? Number(readFileSync(PID_FILE, "utf8")) : 0;
  const deadline = performance.now() + 3 * SECOND;
  try {
    while (pid > 0 && performance.now() < deadline && process.kill(pid, 0)) await sleep(25);
  } catch {
    // Signal 0 only asks whether the process exists, and throws once it does not.
  }
}

function isStateWhole(): boolean {
  try {
    return existsSync(DEV_CHAIN) && Boolean(JSON.parse(readFileSync(DEV_CHAIN, "utf8")));
  } catch {
    note(`${DEV_CHAIN} was cut short, so the chain starts afresh.`);
    return false;
  }
}

async function choosePort(asked: number | undefined): Promise<number> {
  try {
    const probe = await listen(({ socket }) => socket.destroy(), { host: HOST, port: asked ?? USUAL_PORT });
    await probe.close();
    return probe.port;
  } catch {
    if (asked === undefined) return choosePort(0);
    throw new SetupError(`Port ${asked} is taken. Give another --chain-port, or use the node there by --rpc-url.`);
  }
}

async function waitUntilAnswering(anvil: ChildProcessWithoutNullStreams, url: string): Promise<void> {
  let output = "";
  const keep = (text: unknown): void => {
    output = `${output}${text}`.slice(-2000);
  };
  anvil.on("error", keep).stderr.on("data", keep);
  anvil.stdout.resume();
  const deadline = performance.now() + 60 * SECOND;
  while (anvil.exitCode === null && anvil.signalCode === null && performance.now() < deadline) {
    if (await Chain.connect([url], { timeoutMs: SECOND }).catch(() => false)) return;
    await sleep(25);
  }
  throw new SetupError(`The embedded chain did not start. If its saved state is at fault, add --reset.\n${output}`);
}

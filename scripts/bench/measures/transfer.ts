import { randomBytes, randomUUID } from "node:crypto";
import { appendFileSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checksumAddress } from "../../../relayer/src/crypto/address";
import { APP_ORIGIN } from "../connection";
import type { Environment, Stage } from "../stage";
import { cleanEnvironment, ROOT, startPostgres, startProcess, tempDirectory } from "../support";

const USERS = 1_000_000;
const ROWS_PER_WRITE = 1000;
const REPORT_PEAK = `data:text/javascript,process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))`;

export interface Cost {
  peakMb: number;
  seconds: number;
}

function writeUsers(path: string): void {
  writeFileSync(path, "id,address,username\n");
  for (let written = 0; written < USERS; written += ROWS_PER_WRITE) {
    const row = (_: unknown, index: number): string =>
      `${randomUUID()},${checksumAddress(`0x${randomBytes(20).toString("hex")}`)},user${written + index}\n`;
    appendFileSync(path, Array.from({ length: ROWS_PER_WRITE }, row).join(""));
  }
}

/** The most memory that each command holds, with a million users or addresses. */
export async function transfer(stage: Stage): Promise<Record<string, Cost>> {
  const cwd = tempDirectory();
  writeUsers(join(cwd, "users.csv"));
  writeFileSync(join(cwd, "rules.json"), JSON.stringify({ rules: [{ deny: "users.csv" }] }));
  const postgres = await stage.own(await startPostgres({ durable: true })).createDatabase();

  /** Its standard output goes to the file `output`. `serve` is stopped once it listens. */
  async function cost(args: string[], settings: Environment = {}, output = "output"): Promise<Cost> {
    const began = performance.now();
    const child = startProcess(process.execPath, ["--import", REPORT_PEAK, join(ROOT, "dist/cli.js"), ...args], {
      cwd,
      env: { ...cleanEnvironment(), ...settings },
      stdio: ["ignore", openSync(join(cwd, output), "w"), "pipe"],
    });
    if (args[0] === "serve") {
      await child.ready(() => readFileSync(join(cwd, output), "utf8").includes("listening"));
      void child.stop("SIGTERM");
    }
    if ((await child.exited) !== 0) throw new Error(`${args.join(" ")} failed:\n${child.output()}`);
    const peakMb = (Number(/^peak (\d+)$/m.exec(child.output())?.[1]) * 1024) / 1e6;
    return { peakMb, seconds: (performance.now() - began) / 1000 };
  }

  const service = { PORT: "0", AUTH_METHODS: "siwe", AUTH_ORIGINS: APP_ORIGIN, AUTH_SECRET: randomUUID() };
  return {
    "`users import`, CSV": await cost(["users", "import", "users.csv"]),
    "`database copy` to PostgreSQL": await cost(["database", "copy", "--to", postgres]),
    "`users export`, PostgreSQL": await cost(
      ["users", "export", "--json"],
      { AUTH_DATABASE_URL: postgres },
      "users.json",
    ),
    "`users import --dry-run`, JSON": await cost(["users", "import", "users.json", "--dry-run"], {
      AUTH_DATABASE_URL: "new.sqlite",
    }),
    "`serve` with them as a deny list": await cost(["serve"], { ...service, AUTH_ACCESS_RULES: "rules.json" }),
  };
}

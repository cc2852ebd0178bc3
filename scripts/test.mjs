// `npm test` runs every folder of test/, and `npm test -- sdk cli` runs those. Each gets a process of its own.
// `npm run test:ecosystem` does the same for the folders of test/ecosystem/, which `npm test` leaves out.
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { build } from "./build/build.mjs";
import { install } from "./build/install.mjs";
import { hardhat, ROOT, run, step, tool, typescript } from "./build/run.mjs";
import { tally } from "./build/tally.mjs";

/** One more than there are cores, since a suite spends much of its time waiting. */
const LANES = Math.min(availableParallelism() + 1, 4);
const LONGEST_SUITE_MS = 15 * 60_000;
/** These start first, so that the lanes end together. */
const SLOWEST = ["install", "next", "relay", "chaos", "browser", "cli", "sdk", "http", "dialects", "oidc"];

const [first, ...rest] = process.argv.slice(2);
const [FOLDER, chosen] = first === "--ecosystem" ? ["test/ecosystem", rest] : ["test", process.argv.slice(2)];

function findSuites() {
  const folders = readdirSync(join(ROOT, FOLDER), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const hasTests = (name) => readdirSync(join(ROOT, FOLDER, name)).some((file) => /\.test\.tsx?$/.test(file));
  const names = new Set(folders.map(({ name }) => name).filter(hasTests));
  return [...new Set([...SLOWEST.filter((name) => names.has(name)), ...names])];
}

async function runSuite(name) {
  // An ecosystem suite may have packages of its own below it.
  const depth = FOLDER === "test" ? ["--recursive"] : [];
  const mocha = tool("mocha/bin/mocha.js", "--forbid-only", "--forbid-pending", ...depth, `${FOLDER}/${name}`);
  const env = { ...process.env, NODE_ENV: "test", FORCE_COLOR: "0" };
  const startedAt = Date.now();
  const result = await run(name === "contracts" ? hardhat("test") : mocha, { env, timeout: LONGEST_SUITE_MS });
  const counts = tally(result);
  const seconds = Math.round((Date.now() - startedAt) / 1000);
  console.log(
    `\n=== ${FOLDER}/${name}: ${counts.failed > 0 ? "FAILED" : "ok"} in ${seconds} s\n${result.output.trimEnd()}`,
  );
  return { name, ...counts, notRun: result.output.match(/NOT RUN:.*/g) ?? [] };
}

const known = findSuites();
const waiting = chosen.length > 0 ? chosen : known;
if (waiting.some((name) => !known.includes(name))) {
  console.error(`The suites are: ${known.toSorted().join(", ")}.`);
  process.exit(2);
}

await install();
await Promise.all([build(), step("Finding a browser", typescript("test/support/browser.ts"))]);
console.error(`Running ${waiting.join(", ")}. Each is shown when it ends.`);

const results = [];
async function lane() {
  while (waiting.length > 0) results.push(await runSuite(waiting.shift()));
}
await Promise.all(Array.from({ length: LANES }, lane));

const total = (key) => results.reduce((sum, result) => sum + result[key], 0);
const broken = results.filter(({ failed }) => failed > 0).map(({ name }) => `${FOLDER}/${name}`);
for (const notice of results.flatMap(({ notRun }) => notRun)) console.log(`\n${notice}`);
if (broken.length > 0) console.log(`\nThe failures are in ${broken.join(", ")}.`);
console.log(`\n${total("passed")} passed, ${total("failed")} failed`);
process.exitCode = broken.length > 0 ? 1 : 0;

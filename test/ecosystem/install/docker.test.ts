// No Docker engine is needed: each stage gets a folder for its root, and the Node and npm of its base image.
import { cpSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { expect } from "chai";
import lock from "../../../package-lock.json";
import { productionSettings, startServe } from "../../cli/support";
import { randomWallet, sharedNode } from "../../support/nodes";
import { ROOT, tempDirectory } from "../../support/processes";
import { program } from "../../support/programs";
import { signIn } from "../../support/sign-in";
import { credentials, KEY_NAMES, startKms } from "../kms/kms-mock";
import { INSTALL_TIMEOUT_MS, projectFiles, run } from "./project";

const linesOf = (name) =>
  readFileSync(join(ROOT, "hosting", name), "utf8")
    .replaceAll("\\\n", "")
    .split("\n")
    .filter((line) => /^[^#]/.test(line));

const nodeOf = (major) => program("node", { conda: `nodejs=${major}` });

/** Runs a line of shell with the Node and npm of this major version of Node. */
function shellOf(major) {
  const bin = dirname(nodeOf(major));
  return (cwd, line) => run(cwd, "env", `PATH=${bin}${delimiter}${process.env.PATH}`, "sh", "-c", line);
}

/** Our ignore file leaves out everything, and then names what goes in. */
async function buildContext() {
  const allowed = linesOf("Dockerfile.dockerignore").flatMap((line) => /^!(.*)/.exec(line)?.[1] ?? []);
  return (await projectFiles()).filter((path) => allowed.includes(path.split("/")[0]));
}

async function buildImage() {
  const stages = {};
  let stage = {};
  const inside = (text) => text.replace(/(?<=^|\s)\/(?=app|data)/g, `${stage.root}/`);
  const instructions = {
    FROM(text) {
      const [, major, name] = /^node:(\d+)-slim(?: AS (\w+))?$/.exec(text);
      stage = stages[name] = { root: tempDirectory(), major, shell: shellOf(major) };
      stage.cwd = stage.root;
    },
    WORKDIR(path) {
      stage.cwd = inside(path);
      mkdirSync(stage.cwd, { recursive: true });
    },
    async COPY(text) {
      const [, from, source, target] = /^(?:--from=(\w+) )?(\S+) (\S+)$/.exec(text);
      if (from) return cpSync(stages[from].root + source, inside(target), { recursive: true, verbatimSymlinks: true });
      for (const path of await buildContext()) cpSync(join(ROOT, source, path), join(stage.cwd, target, path));
    },
    RUN: (line) => stage.shell(stage.cwd, inside(line).replace("-o node", `-o ${userInfo().uid}`)),
    ENTRYPOINT: (text) => Object.assign(stage, { entry: JSON.parse(text).map(inside) }),
    CMD: (text) => Object.assign(stage, { args: JSON.parse(text) }),
    // These are about the container around the relayer. Here it stays on loopback.
    ENV() {},
    USER() {},
    EXPOSE() {},
  };
  for (const line of linesOf("Dockerfile")) {
    const [, name, text] = /^(\w+) (.*)$/.exec(line);
    await instructions[name](text);
  }
  return stage;
}

describe("the Dockerfile's steps", function () {
  this.timeout(INSTALL_TIMEOUT_MS);
  let image: Awaited<ReturnType<typeof buildImage>>;
  before(async () => {
    image = await buildImage();
  });

  it("leave the KMS clients at their locked versions, and no compiler or chain", () => {
    const folderOf = (name) => join(image.root, "app/node_modules", name);
    for (const name of ["@aws-sdk/client-kms", "@google-cloud/kms", "ethers"]) {
      const { version } = JSON.parse(readFileSync(join(folderOf(name), "package.json"), "utf8"));
      expect(version, name).to.equal(lock.packages[`node_modules/${name}`].version);
    }
    const unwanted = ["hardhat", "solc", "esbuild", "react", "viem", "@foundry-rs/anvil"];
    expect(unwanted.filter((name) => existsSync(folderOf(name)))).to.deep.equal([]);
  });

  for (const name of Object.values(KEY_NAMES)) {
    it(`serve a sign-in that is paid for by ${name}`, async () => {
      const [chain, kms] = await Promise.all([sharedNode(), startKms()]);
      await chain.setBalance(kms.create(name), 10n ** 18n);
      const key = { AUTH_RELAYER_KEY: "", AUTH_KMS_KEY: name, AUTH_KMS_ENDPOINT: kms.url, ...credentials() };
      const env = { ...(await productionSettings()), ...key, AUTH_DATABASE_URL: name.slice(0, 3) };
      expect([image.entry[0], ...image.args]).to.deep.equal(["node", "serve"]);
      const relayer = await startServe({ node: nodeOf(image.major), program: image.entry[1], cwd: image.cwd, env });
      try {
        expect((await signIn(relayer, randomWallet())).success).to.equal(true);
        expect((await relayer.get("/")).status).to.equal(200);
      } finally {
        await Promise.all([relayer.stop("SIGTERM"), kms.stop()]);
      }
    });
  }
});

describe("the lockfile", function () {
  this.timeout(INSTALL_TIMEOUT_MS);

  // Each version of npm has its own idea of which optional peers a lockfile must list.
  for (const [npm, major] of [
    [10, 22],
    [11, 24],
  ]) {
    it(`suits \`npm ci\` of npm ${npm}`, async () => {
      const cwd = tempDirectory();
      for (const name of ["package.json", "package-lock.json"]) cpSync(join(ROOT, name), join(cwd, name));
      const output = await shellOf(major)(cwd, "npm --version && npm ci --dry-run --ignore-scripts --no-audit");
      expect(output).to.match(new RegExp(`^${npm}\\.\\d+\\.\\d+$`, "m"));
    });
  }
});

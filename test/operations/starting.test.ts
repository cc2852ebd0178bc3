import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { sql } from "kysely";
import { connectStore, openStore } from "../../relayer/src/store/open";
import { saveRules } from "../accounts/rules";
import { startScriptedNode } from "../chain/scripted-node";
import { productionSettings, SECRET, startServe } from "../cli/support";
import { CHAIN_ID, restore } from "../promises/stored";
import { outcomeOf, sentBy } from "../relay/helpers";
import { failureOf } from "../sessions/support";
import { randomWallet, startAnvil } from "../support/nodes";
import { ENGINES, newDatabase } from "../support/postgres";
import { freePort, ROOT, until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { signIn, signInBody } from "../support/sign-in";

/** Every table, with its rows. */
async function contentsOf(url) {
  const { db, close } = await connectStore(url);
  const contents = {};
  for (const { name } of await db.introspection.getTables()) {
    contents[name] = (await sql`select * from ${sql.table(name)}`.execute(db)).rows;
  }
  await close();
  return contents;
}

describe("a start", () => {
  let node;
  let sound;
  const running = [];
  async function start(env, options) {
    const relayer = await startRelayer({ node, env: { ...sound, ...env }, ...options });
    running.push(relayer);
    return relayer;
  }
  const refusalOf = async (env) => {
    const { name, message } = await failureOf(start(env));
    return `${name}: ${message}`;
  };
  const problemsOf = async (relayer) =>
    (await relayer.get("/readyz")).body.problems.map(({ message }) => message).join();

  before(async () => {
    node = await startAnvil({ chainId: CHAIN_ID });
    sound = await productionSettings(node);
  });
  afterEach(() => Promise.all(running.splice(0).map((relayer) => relayer.stop())));
  after(() => node.stop());

  const mistakes = async () => [
    [{ AUTH_CONTRACT: randomWallet().address }, "no contract at"],
    [{ AUTH_RPC_URL: `http://127.0.0.1:${await freePort()}` }, "No node of AUTH_RPC_URL"],
    [saveRules("{"), "AUTH_ACCESS_RULES"],
    [{ AUTH_RELAYER_KEY: "" }, "AUTH_RELAYER_KEY is not set"],
    [{ AUTH_KEYSTORE: "absent.json", AUTH_KEYSTORE_PASSWORD: "x" }, "AUTH_KEYSTORE cannot be read"],
    [{ AUTH_LOGO: "absent.png" }, "AUTH_LOGO"],
    [{ AUTH_HOOK_URL: "http://127.0.0.1:1/hook" }, "AUTH_HOOK_SECRET"],
  ];

  for (const engine of ENGINES) {
    describe(`on ${engine}`, () => {
      it("that fails makes no database", async () => {
        const url = await newDatabase(engine);
        for (const [env, words] of await mistakes()) {
          expect(await refusalOf({ ...env, AUTH_DATABASE_URL: url })).to.include(words);
        }
        if (engine === "sqlite") expect(existsSync(url)).to.equal(false);
        else expect(await contentsOf(url)).to.deep.equal({});
      });

      for (const format of ["format-1", "format-2"]) {
        it(`that fails leaves a database of ${format} as it was, and its secret too`, async () => {
          const folder = join(ROOT, "test/promises", format);
          const { AUTH_SECRET } = JSON.parse(readFileSync(join(folder, "held.json"), "utf8"))[engine].env;
          const url = await restore(folder, engine);
          const before = await contentsOf(url);
          const changing = { AUTH_DATABASE_URL: url, AUTH_SECRET: `new ${SECRET}`, AUTH_PREVIOUS_SECRET: AUTH_SECRET };
          for (const [env, words] of [
            ...(await mistakes()),
            [{ AUTH_PREVIOUS_SECRET: "" }, "AUTH_SECRET is not the one"],
            [{}, "unfinished sign-ins"],
          ]) {
            expect(await refusalOf({ ...changing, ...env }))
              .to.match(/^SetupError/)
              .and.include(words);
          }
          expect(await contentsOf(url)).to.deep.equal(before);
        });
      }

      it("for another contract or chain is refused beside a running relayer, which goes on", async () => {
        const first = await start({}, { engine });
        const elsewhere = await startScriptedNode(node, ({ method }) =>
          method === "eth_chainId" ? { result: "0xa" } : undefined,
        );
        const others = [
          { AUTH_CONTRACT: await node.deploy() },
          { AUTH_RPC_URL: elsewhere.url },
          { AUTH_RPC_URL: elsewhere.url, AUTH_CONTRACT: "", AUTH_METHODS: "siwe" },
        ];
        const refusals = await Promise.all(others.map((env) => refusalOf({ ...first.env, ...env })));
        elsewhere.stop();
        for (const refusal of refusals) expect(refusal).to.match(/A relayer for .*chain 11155111 is running/);
        expect((await signIn(first, randomWallet())).success).to.equal(true);
      });

      it("for another contract at the same moment leaves one relayer that sends", async () => {
        const url = await newDatabase(engine);
        await (await openStore(url)).close();
        const contracts = [sound.AUTH_CONTRACT, await node.deploy()];
        const starting = contracts.map((AUTH_CONTRACT) => start({ AUTH_DATABASE_URL: url, AUTH_CONTRACT }));
        await Promise.allSettled(starting);
        const senders = async () => {
          const statuses = await Promise.all(running.map(({ services }) => services.relay.status()));
          return running.filter((_, index) => statuses[index].refusal === undefined);
        };
        await until(async () => (await senders()).length === 1);
        expect((await signIn((await senders())[0], randomWallet())).success).to.equal(true);
      });

      it("moves the database from under a frozen relayer, which then sends nothing and says why", async () => {
        const AUTH_DATABASE_URL = await newDatabase(engine);
        const frozen = await startServe({ env: { ...sound, AUTH_DATABASE_URL } });
        try {
          const late = await signInBody(frozen, randomWallet());
          await until(async () => (await frozen.get("/metrics")).body.includes('{name="confirm"}'));
          await freezeBetweenWrites(frozen, AUTH_DATABASE_URL);
          const moved = await start({ AUTH_DATABASE_URL, AUTH_CONTRACT: await node.deploy() });
          const sent = await sentBy(moved);
          const posting = frozen.post("/v1/sign-in", late);
          frozen.child.kill("SIGCONT");

          expect(outcomeOf(await posting)).to.equal("chain_unavailable");
          expect((await signIn(moved, randomWallet())).success).to.equal(true);
          expect(await sentBy(moved)).to.equal(sent + 1);
          await until(async () => (await problemsOf(frozen)).includes("Another relayer has moved the database"));
          expect(await problemsOf(moved)).to.equal("");
        } finally {
          await frozen.stop("SIGKILL");
        }
      });
    });
  }

  it("goes on with what the database remembers if the node hangs", async () => {
    const proxy = await startScriptedNode(node);
    const relayer = await start({ AUTH_RPC_URL: proxy.url });
    await relayer.restart({ AUTH_RPC_TIMEOUT_MS: "100" }, async () => {
      proxy.script = () => "hang";
    });
    expect(relayer.logs.join()).to.include("no node answers");
    expect((await relayer.get("/v1/config")).body.contract).to.equal(sound.AUTH_CONTRACT);
    proxy.stop();
  });

  it("goes on if the node fails after the checks, and takes sign-ins once it is back", async () => {
    const url = await newDatabase("sqlite");
    const proxy = await startScriptedNode(node, () => (existsSync(url) ? "reset" : undefined));
    const relayer = await start({ AUTH_RPC_URL: proxy.url, AUTH_DATABASE_URL: url });
    expect(relayer.logs.join()).to.include("off until the chain can be read");
    proxy.script = () => undefined;
    await until(() => relayer.services.relay.status());
    expect((await signIn(relayer, randomWallet())).success).to.equal(true);
    proxy.stop();
  });
});

/** On SQLite, a process that is frozen while it writes keeps everyone else from writing. */
async function freezeBetweenWrites({ child }, url) {
  const store = await connectStore(url);
  await store.db.transaction().execute(async () => child.kill("SIGSTOP"));
  await store.close();
}

// Writes what this release stores, for later ones to open. Run it once for each new format, with `pg_dump` on PATH:
//   npx tsx test/promises/record.ts test/promises/format-N postgres://localhost/an_empty_database
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Contract, Transaction } from "ethers";
import { sql } from "kysely";
import { PASSKEY_FACTORY } from "../../relayer/src/chain/contracts/artifacts";
import { deployBeside } from "../../relayer/src/chain/deploy/companion";
import { forwarderFor } from "../../relayer/src/chain/deploy/forwarder";
import { PASSKEY_IMPLEMENTATION, passkeyFactoryFor } from "../../relayer/src/chain/deploy/passkeys";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { connectStore } from "../../relayer/src/store/open";
import { ethereumWallet } from "../../relayer/src/wallet";
import { callTo, httpPlayer } from "../calls/support";
import { newApp } from "../oidc/support";
import { enqueue, mempool, mining, rowsOf } from "../relay/helpers";
import { deployDouble } from "../support/doubles";
import { randomWallet, startAnvil } from "../support/nodes";
import { accountOf, softPasskey } from "../support/passkeys";
import { newDatabase } from "../support/postgres";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { signIn, textSignInBody } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { link, login, siweBody, solanaKey, succeeded } from "../wallets/messages";
import { CHAIN_ID, readTables, settingsOf, viaProxy } from "./stored";

/** Uses a relayer as people would, and stops it with a sign-in and a call in the mempool, and one of each queued behind. */
async function use(node, folder, counter, database) {
  const env = { ...settingsOf(folder, counter.target), AUTH_DATABASE_URL: database };
  const hook = () => ({ allow: true, claims: { plan: "paid" } });
  await node.rpc("evm_setAutomine", true);
  const relayer = await startRelayer({ node, hook, env: { ...env, AUTH_FINALITY_BLOCKS: "1" } });
  await node.rpc("evm_setAutomine", false);
  const [wallet, linked, banned] = [keyWallet(), solanaKey(), keyWallet()];

  const onChain = await mining(node, signIn(relayer, wallet));
  const grant = await textSignInBody(relayer, wallet, { keySeconds: 86_400 });
  const withKey = succeeded(await mining(node, relayer.post("/v1/sign-in", grant)));
  const unanswered = { refreshToken: withKey.refreshToken, retryKey: "the-answer-to-this-was-lost" };
  succeeded(await relayer.post("/v1/refresh", unanswered));
  await until(async () => (await rowsOf(relayer, "sign_ins")).every(({ status }) => status === "final"));
  const spent = await siweBody(relayer, wallet);
  const first = succeeded(await relayer.post("/v1/siwe", spent));
  const rotated = succeeded(await relayer.post("/v1/refresh", first));
  const bearer = { token: onChain.accessToken };
  succeeded(await link(relayer, bearer, linked));
  succeeded(await relayer.patch("/v1/me", { username: "first_user" }, bearer));
  const sessions = [onChain, rotated, await login(relayer, linked)];
  await relayer.services.users.ban(ethereumWallet(banned.address));

  const { apiKey } = await new ApiKeys(relayer.services).create(onChain.user.id);
  const app = await newApp(relayer, { send: viaProxy(relayer) });
  const { tokens } = await app.login();

  const { key: serverKey } = await relayer.services.serverKeys.create("backend");
  const stored = { roles: ["editor"], metadata: { customer: "c_1" } };
  succeeded(await relayer.patch(`/v1/admin/users/${onChain.user.id}`, stored, { token: serverKey }));

  const passkey = { seed: database.includes("://") ? "postgres" : "sqlite" };
  const factory = new Contract(env.AUTH_PASSKEY_FACTORY, PASSKEY_FACTORY.abi, node.provider);
  const account = await accountOf(factory, softPasskey(passkey.seed), CHAIN_ID);
  passkey.user = (await mining(node, signIn(relayer, account.as()))).user;
  const player = await mining(node, httpPlayer(relayer));
  const increment = async () => (await player.submit(await player.sign(callTo(counter, "increment"))))[0].id;
  const ids = [(await mining(node, player.outcome(await increment()))).id];
  const isQuiet = async () => (await rowsOf(relayer, "transactions")).every(({ status }) => status === "final");
  await mining(
    node,
    until(async () => (await node.provider.getCode(account.address)) !== "0x" && isQuiet()),
  );
  ids.push(await increment());
  await mempool(node);
  ids.push(await increment());

  const waiting = randomWallet();
  const sent = await enqueue(relayer, waiting);
  await mempool(node, 2);
  const queued = await enqueue(relayer, waiting);
  const { user } = succeeded(await relayer.get("/v1/me", bearer));
  await relayer.stop();
  await node.rpc("anvil_dropAllTransactions");

  const { AUTH_SECRET, AUTH_RELAYER_KEY } = relayer.env;
  return {
    env: { AUTH_SECRET, AUTH_RELAYER_KEY },
    user,
    sessions: sessions.map(({ accessToken, refreshToken }) => ({ accessToken, refreshToken })),
    spent,
    sessionKey: { user: wallet.address, key: grant.sessionKey.address, unanswered },
    banned: banned.address,
    apiKey,
    backend: { serverKey, stored },
    passkey,
    calls: { counter: counter.target, address: player.address, token: player.token, ids },
    oidc: { credentials: { clientId: app.clientId, clientSecret: app.clientSecret }, tokens },
    waiting: { address: waiting.address, tickets: [sent.ticket, queued.ticket] },
    tables: await readTables(database),
  };
}

async function minedTransactions(node) {
  const raws = [];
  for (let number = 1; number <= (await node.provider.getBlockNumber()); number++) {
    const block = await node.provider.getBlock(number, true);
    raws.push(block.prefetchedTransactions.map((transaction) => Transaction.from(transaction).serialized));
  }
  return raws;
}

async function record(folder, postgresUrl) {
  mkdirSync(folder);
  const node = await startAnvil({ chainId: CHAIN_ID });
  const directory = join(folder, "deployments");
  const options = { signer: await node.fundedWallet(), directory };
  const { companion: forwarder } = await deployBeside(forwarderFor(APP_ORIGIN), options);
  const { companion: implementation } = await deployBeside(PASSKEY_IMPLEMENTATION, options);
  await deployBeside(passkeyFactoryFor(implementation.address), options);
  const counter = await deployDouble(options.signer, "Counter", forwarder.address);
  const sqlitePath = await newDatabase();
  const sqlite = await use(node, folder, counter, sqlitePath);
  const postgres = await use(node, folder, counter, postgresUrl);

  const store = await connectStore(sqlitePath);
  await sql`vacuum into ${join(folder, "sqlite.db")}`.execute(store.db);
  const dump = execFileSync("pg_dump", ["--inserts", "--no-owner", "--no-privileges", postgresUrl]).toString();
  writeFileSync(join(folder, "postgres.sql"), dump.replace(/^(--|\\).*\n/gm, "").replace(/\n{3,}/g, "\n\n"));
  const held = { recordedAt: Date.now(), blocks: await minedTransactions(node), sqlite, postgres };
  writeFileSync(join(folder, "held.json"), `${JSON.stringify(held, null, 1)}\n`);
}

void record(process.argv[2], process.argv[3]).then(() => process.exit(0));

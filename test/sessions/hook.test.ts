import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect } from "chai";
import express from "express";
import { decodeJwt } from "jose";
import { Webhook } from "standardwebhooks";
import { createHook, MAX_CLAIMS_BYTES } from "../../relayer/src/sessions/hook";
import { MINUTE, systemClock } from "../../relayer/src/support/clock";
import { ethereumWallet } from "../../relayer/src/wallet";
import {
  login as dialectLogin,
  solanaKey as dialectSolanaKey,
  ETHEREUM_DIALECTS,
  partner,
  prove,
  signedGet,
} from "../dialects/clients";
import { newApiKey } from "../dialects/support";
import { ROOT } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { login, outcome, solanaKey, succeeded, tryLogin, tryMethod } from "../wallets/messages";
import { failureOf, newWallet } from "./support";

const METHODS = ["sign-in", "authenticate", "siwe", "solana"];
const walletFor = (method) => (method === "solana" ? solanaKey() : keyWallet());

describe("The app's hook", () => {
  let relayer;
  let answer;
  let asked;

  before(async () => {
    const hook = (request) => asked.push(request) && answer(request);
    relayer = await startRelayer({ engine: "postgres", hook, access: () => ["member"] });
  });
  beforeEach(() => {
    asked = [];
    answer = ({ method }) => ({ allow: true, claims: { plan: { by: method } } });
  });
  after(() => relayer.stop());

  const refresh = ({ refreshToken }) => relayer.post("/v1/refresh", { refreshToken });

  it("is asked once, and adds its claims, by every method and dialect", async () => {
    const tokens = [];
    for (const method of METHODS)
      tokens.push(succeeded(await tryMethod(relayer, method, walletFor(method))).accessToken);
    for (const dialect of ETHEREUM_DIALECTS) tokens.push(await dialectLogin(dialect, relayer, keyWallet()));
    const names = [...METHODS, ...ETHEREUM_DIALECTS.map(({ name }) => name)];
    expect(tokens.map((token) => decodeJwt(token).plan.by)).to.deep.equal(names);
    expect(asked.map(({ method }) => method)).to.deep.equal(names);
  });

  it("is told who asks, renews its claims at a refresh, and changes nothing by altering its argument", async () => {
    const wallet = keyWallet();
    const session = await login(relayer, wallet);
    await login(relayer, wallet);
    const facts = {
      wallet: ethereumWallet(wallet.address),
      method: "siwe",
      origin: APP_ORIGIN,
      originChecked: true,
      roles: ["member"],
    };
    expect(asked).to.deep.equal([null, session.user.id].map((userId) => ({ type: "sign-in", userId, ...facts })));

    answer = ({ type, userId, roles }) =>
      roles.push("admin") && { allow: true, claims: { seen: [type, userId, "\0'"] } };
    const claims = decodeJwt(succeeded(await refresh(session)).accessToken);
    expect(claims).to.deep.include({ seen: ["refresh", session.user.id, "\0'"], roles: ["member"] });
    expect(claims).not.to.have.property("plan");
    expect((await relayer.services.sessions.find(claims.sid)).claims).to.deep.equal({ seen: claims.seen });
  });

  for (const [what, verdict, status] of [
    ["refuses", () => ({ allow: false, message: "Invitation needed." }), 403],
    ["fails", () => Promise.reject(new Error("a private detail")), 503],
  ]) {
    it(`lets no one in, and no gas be spent, when it ${what}`, async () => {
      answer = verdict;
      const count = async (table) => (await relayer.services.db.selectFrom(table).selectAll().execute()).length;
      const counts = () => Promise.all(["users", "sessions", "sign_ins"].map(count));
      const { apiKey } = await newApiKey(relayer);
      const before = await counts();
      const answers = [];
      for (const method of METHODS) answers.push(await tryMethod(relayer, method, walletFor(method)));
      expect(answers.map((each) => each.status)).to.deep.equal(Array(4).fill(status));
      for (const dialect of ETHEREUM_DIALECTS) {
        answers.push(await dialect.submit(relayer, await prove(dialect, relayer, keyWallet())));
      }
      const key = dialectSolanaKey();
      answers.push(await signedGet(relayer, key), await partner(relayer, apiKey).register(key));
      for (const { body } of answers) {
        expect(JSON.stringify(body)).to.include(status === 403 ? "Invitation needed." : "could not be asked");
      }
      expect(await counts()).to.deep.equal(before);
    });
  }

  it("ends a session by refusing its refresh, and never by failing", async () => {
    const session = await login(relayer, keyWallet());
    answer = () => undefined;
    expect(outcome(await refresh(session))).to.equal("overloaded");
    relayer.clock.advance(MINUTE);
    answer = () => ({ allow: true });
    const next = succeeded(await refresh(session));
    answer = () => ({ allow: false });
    expect(outcome(await refresh(next))).to.equal("access_denied");
    expect(outcome(await relayer.get("/v1/me", { token: next.accessToken }))).to.equal("invalid_token");
  });

  it("cannot set any claim of ours, go over its size, or answer unclearly", async () => {
    answer = () => ({ allow: true });
    const ours = Object.keys(decodeJwt((await login(relayer, keyWallet())).accessToken));
    const sized = (bytes) => ({ allow: true, claims: { a: "x".repeat(bytes - '{"a":""}'.length) } });
    for (const wrong of [
      ...[...ours, "chainId", "payload", "nbf"].map((name) => ({ allow: true, claims: { [name]: 1 } })),
      ...[
        { toJSON: () => ({ sub: "x" }) },
        { toJSON: () => "text" },
        { big: 1n },
        { big: 2 ** 60 },
        { a: [NaN] },
        [1],
      ].map((claims) => ({
        allow: true,
        claims,
      })),
      ...[true, null, {}, { allow: "false" }, { allow: true, claim: {} }, sized(MAX_CLAIMS_BYTES + 1)],
    ]) {
      answer = () => wrong;
      expect(outcome(await tryLogin(relayer, keyWallet()))).to.equal("overloaded");
    }
    expect(relayer.logs.join()).to.include("may not set the claim sub");
    answer = () => sized(MAX_CLAIMS_BYTES);
    expect((await login(relayer, keyWallet())).accessToken.length).to.be.below(3800);
  });

  it("is asked again if the wallet has left its user while its sign-in waited for the chain", async () => {
    const ledger = { take: async () => ["key"] };
    const proof = { wallet: newWallet(), method: "sign-in", origin: APP_ORIGIN, voucher: { ledger, key: "key" } };
    const review = { userId: "the former user", roles: [], claims: { plan: "theirs" }, at: performance.now() };
    const { session } = await relayer.services.admission.admit(proof, { review });
    expect(session.claims).to.deep.equal({ plan: { by: "sign-in" } });
  });
});

describe("The app's hook over HTTP", () => {
  const hookSecret = Buffer.alloc(32, 7).toString("base64");
  const request = { type: "sign-in", wallet: newWallet(), userId: null, roles: [] };
  const hookAt = (hookUrl, secret = hookSecret) =>
    createHook({ settings: { hookUrl, hookSecret: secret }, clock: systemClock });
  let server;
  let url;
  let handle;

  before(async () => {
    server = createServer((...exchange) => handle(...exchange)).listen(0, "127.0.0.1");
    await once(server, "listening");
    url = `http://127.0.0.1:${server.address().port}/hook`;
  });
  after(() => server.close().closeAllConnections());

  it("works with both examples of docs/guides/claims.md, and a wrong secret gets no answer", async () => {
    const page = readFileSync(join(ROOT, "docs/guides/claims.md"), "utf8");
    const examples = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code.replace(/^import .*/gm, ""));
    const app = express().set("env", "test");
    const names = {
      app,
      express,
      Webhook,
      process: { env: { AUTH_HOOK_SECRET: hookSecret } },
      findCustomer: async (address) => (address === wallet.address ? { plan: "pro" } : undefined),
      createRelayer: ({ hook }) => hook,
    };
    const wallet = keyWallet();
    const AsyncFunction = (async () => {}).constructor;
    const run = AsyncFunction(...Object.keys(names), `${examples.join("")}\nreturn relayer;`);
    const mounted = await run(...Object.values(names));
    expect(await mounted({ wallet })).to.deep.equal({ allow: true, claims: { plan: "pro" } });

    handle = app;
    const relayer = await startRelayer({ env: { AUTH_HOOK_URL: url, AUTH_HOOK_SECRET: hookSecret } });
    try {
      expect(decodeJwt((await login(relayer, wallet)).accessToken).plan).to.equal("pro");
      expect(outcome(await tryLogin(relayer, keyWallet()))).to.equal("access_denied");
    } finally {
      await relayer.stop();
    }
    expect((await failureOf(hookAt(url, Buffer.alloc(32).toString("base64"))(request))).code).to.equal("overloaded");
  });

  for (const [cause, respond] of [
    ["HTTP 403", (response) => response.writeHead(403).end('{"allow":false}')],
    ["HTTP 307", (response) => response.writeHead(307, { location: "/" }).end()],
    ["not JSON", (response) => response.end("<html>")],
    ["over 16 KiB", (response) => response.write('{"allow":true}'.padEnd(20_000))],
    ["ECONNRESET", (response) => response.destroy()],
  ]) {
    it(`takes ${cause} for a failure, not a refusal`, async () => {
      handle = (_request, response) => respond(response);
      const error = await failureOf(hookAt(url.replace("//", "//user:password@"))(request));
      expect(error.code).to.equal("overloaded");
      expect(error.cause.message).to.include(cause).and.not.include("password");
    });
  }

  it("keeps every number as it was written, or takes the answer for a failure", async () => {
    const ask = (value) => {
      handle = (_request, response) => response.end(`{"allow":true,"claims":{"a\\"1":[{"n":${value}}]}}`);
      return hookAt(url)(request);
    };
    const exact = ["9007199254740991", "1000000000000000000", "-0.10000000000000001", "1E21", "0.0", "1.50"];
    for (const value of [...exact, '"1234567890123456789"']) {
      expect((await ask(value))['a"1'][0].n).to.equal(JSON.parse(value));
    }
    const long = ["1234567890123456789", "-9007199254740993", "1000000000000000001", "0.1234567890123456789"];
    for (const value of [...long, "1e400", "1e-400"]) {
      expect((await failureOf(ask(value))).cause.message, value).to.include("as a string");
    }
  });

  it("gives up on a server or a function that stays silent", async () => {
    handle = (_request, response) => response.write("{");
    const silent = createHook({ settings: {}, clock: systemClock }, () => new Promise(() => {}));
    for (const error of await Promise.all([hookAt(url), silent].map((hook) => failureOf(hook(request))))) {
      expect(error.cause.message).to.include("in time");
    }
  });

  it("does not start with no secret, or with a function as well", () => {
    expect(() => hookAt(url, "")).to.throw("AUTH_HOOK_SECRET");
    expect(() => createHook({ settings: { hookUrl: url, hookSecret } }, () => {})).to.throw("not both");
  });
});

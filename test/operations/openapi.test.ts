import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import { expect } from "chai";
import { STATUS_BY_CODE } from "../../relayer/src/errors";
import { MAX_BODY_BYTES, MAX_DEPTH } from "../../relayer/src/http/input";
import { MAX_HEADER_BYTES, TIMEOUTS } from "../../relayer/src/http/server";
import { MAX_REMEMBERED_CLIENTS } from "../../relayer/src/limits/counter";
import { callTo, httpPlayer } from "../calls/support";
import { startPasskeyRelayer } from "../passkeys/support";
import { newWallet } from "../sessions/support";
import { deployGame } from "../support/calls";
import { randomWallet } from "../support/nodes";
import { accountOf, softPasskey } from "../support/passkeys";
import { ROOT } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { authenticateBody, signInBody } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { linkBody, siweBody, solanaBody, solanaKey } from "../wallets/messages";
import { answerChecker } from "./api-document";

const nameOf = ({ method, path }) => `${method.toUpperCase()} ${path}`;
const readPage = (name) => readFileSync(join(ROOT, "docs", name), "utf8");

describe("the API's description", () => {
  let relayer: Awaited<ReturnType<typeof startPasskeyRelayer>>;
  /** Those of a relayer with no dialect. */
  let native = [];
  const operator = randomWallet();

  before(async () => {
    relayer = await startPasskeyRelayer({ env: { AUTH_DIALECTS: "none", AUTH_ADMINS: operator.address } });
    native = relayer.routes.filter(({ summary }) => summary);
    await relayer.restart({ AUTH_DIALECTS: "all" });
  });
  after(() => relayer.stop());

  it("is valid OpenAPI 3.1, with every route that has a summary", async () => {
    const { body: document } = await relayer.get("/openapi.json");
    const validator = new Validator();
    expect(await validator.validate(structuredClone(document))).to.deep.equal({ valid: true });
    expect(validator.version).to.equal("3.1");

    const ids = [];
    for (const [path, item] of Object.entries(document.paths)) {
      for (const { operationId, parameters, responses } of Object.values(item)) {
        ids.push(operationId);
        const inPath = parameters.filter((parameter) => parameter.in === "path").map(({ name }) => `{${name}}`);
        expect(inPath, path).to.deep.equal(path.match(/{\w+}/g) ?? []);
        expect(Object.keys(responses)[0], path).to.match(/^2/);
      }
    }
    expect(new Set(ids).size).to.equal(relayer.routes.filter(({ summary }) => summary).length);
    const signIn = document.paths["/v1/sign-in"].post.requestBody.content["application/json"].schema;
    expect(signIn.required).to.have.members(["user", "nonce", "origin", "deadline", "verifier", "signature"]);
  });

  it("matches a real, successful answer of every native route", async () => {
    const departureOf = await answerChecker(relayer);
    const untried = new Set(native.map(nameOf));
    let session = {};
    async function call(name, { body, id, query = "", status = 200 } = {}) {
      const route = relayer.routes.find((candidate) => nameOf(candidate) === name);
      const url = route.path.replace(/:\w+/, id) + query;
      const options = { token: session.accessToken };
      const answer = await relayer[route.method](url, ...(/^(POST|PATCH)/.test(name) ? [body, options] : [options]));
      expect(answer.status, `${name}: ${JSON.stringify(answer.body)}`).to.equal(status);
      expect(departureOf(route, answer), name).to.equal(undefined);
      expect(departureOf(route, { ...answer, body: 5 }), name).to.be.a("string");
      // zod drops what it does not know, so this shows that the answer holds nothing undeclared.
      expect(route.answers[status].parse(answer.body), name).to.deep.equal(answer.body);
      untried.delete(name);
      return answer.body;
    }

    await call("GET /v1/nonce/:address", { id: operator.address });
    const other = await call("POST /v1/authenticate", { body: await authenticateBody(relayer, operator) });
    session = await call("POST /v1/sign-in", { body: await signInBody(relayer, operator, { origin: relayer.url }) });
    await call("POST /v1/revocations", { body: { txHash: session.txHash } });
    await call("POST /v1/refresh", { body: { refreshToken: other.refreshToken } });
    await call("POST /v1/siwe", { body: await siweBody(relayer, keyWallet()) });
    const solana = await call("POST /v1/solana", { body: await solanaBody(relayer, solanaKey()) });
    await call("POST /v1/sign-out", { body: { refreshToken: solana.refreshToken } });
    for (const name of ["POST /v1/challenge", "POST /v1/me/wallets/challenge"]) await call(name);
    const own = session;
    session = await call("POST /v1/siwe", { body: await siweBody(relayer, keyWallet()) });
    await call("GET /v1/forward-auth", { query: `?origin=${APP_ORIGIN}` });

    const [passkey, added] = [softPasskey(), softPasskey()];
    const account = await accountOf(relayer.factory, passkey);
    session = await call("POST /v1/sign-in", { body: await signInBody(relayer, account.as()) });
    const { nonce, now } = await call("GET /v1/me/owners");
    const change = { action: "add", owner: added.id, consent: account.consent(added), nonce, deadline: now + 60 };
    const data = account.contract.interface.encodeFunctionData("addOwner", [
      added.id,
      change.consent,
      relayer.factory.target,
    ]);
    const signature = account.signCall(passkey, { ...change, data });
    const { id } = await call("POST /v1/me/owners", { body: { ...change, signature } });
    await call("GET /v1/passkeys/changes/:id", { id });
    await call("GET /v1/passkeys/owners/:owner", { id: added.id });

    const { counter, policyPath } = await deployGame(relayer.node, relayer.contract);
    await relayer.restart({ AUTH_SPONSORED_CALLS: policyPath });
    const player = await httpPlayer(relayer);
    session = { accessToken: player.token };
    await call("GET /v1/calls/forwarder", { query: `?origin=${APP_ORIGIN}` });
    await call("POST /v1/calls/prepare");
    const { calls } = await call("POST /v1/calls", {
      body: { calls: [await player.sign(callTo(counter, "increment"))] },
    });
    await call("POST /v1/calls/outcomes", { body: { ids: [calls[0].id] } });
    session = own;
    await call("PATCH /v1/me", { body: { username: "ada" } });
    const link = await linkBody(relayer, { token: session.accessToken }, solanaKey());
    const { user } = await call("POST /v1/me/wallets", { body: link });
    await call("PATCH /v1/admin/users/:id", { id: operator.address, body: { roles: ["a"], metadata: { b: 1 } } });
    await call("DELETE /v1/admin/users/:id", { id: await relayer.services.users.ensure(newWallet()) });
    for (const name of untried) if (name.includes("/admin/users/")) await call(name, { id: solana.user.id });
    for (const name of untried) if (name.startsWith("GET")) await call(name);
    await call("DELETE /v1/me/wallets/:id", { id: user.wallets.find(({ kind }) => kind === "solana").id });
    const { sessions } = await call("GET /v1/sessions");
    await call("DELETE /v1/sessions/:id", { id: sessions.find(({ current }) => !current).id });
    await call("DELETE /v1/me");

    await relayer.restart({ AUTH_WAIT_SECONDS: "0" });
    const body = await signInBody(relayer, randomWallet());
    const { ticket } = await call("POST /v1/sign-in", { body, status: 202 });
    await relayer.restart({ AUTH_WAIT_SECONDS: "50" });
    await call("POST /v1/collect", { body: { ticket } });
    expect([...untried]).to.deep.equal([]);
  });

  it("agrees with docs/reference/http.md on the routes, the errors and the limits", () => {
    const page = readPage("reference/http.md");
    const routes = [...page.matchAll(/^\| `([A-Z]+ \/\S*)` \|/gm)].map(([, name]) => name);
    expect(routes).to.have.members(native.map(nameOf));
    const errors = [...page.matchAll(/^\| (\d{3}) \| `(\w+)` \|/gm)].map(([, status, code]) => [code, Number(status)]);
    expect(Object.fromEntries(errors)).to.deep.equal(STATUS_BY_CODE);
    for (const limit of [
      `${MAX_BODY_BYTES / 1024} KiB`,
      `${MAX_HEADER_BYTES / 1024} KiB`,
      `${MAX_DEPTH} levels`,
      `${MAX_REMEMBERED_CLIENTS.toLocaleString("en")} clients`,
      ...Object.values(TIMEOUTS).map((ms) => ` ${ms / 1000} s`),
    ]) {
      expect(page).to.include(limit);
    }
  });

  it("agrees with docs/reference/monitoring.md on the metrics", async () => {
    const served = [...(await relayer.get("/metrics")).body.matchAll(/^# TYPE (auth_\w+)/gm)].map(([, name]) => name);
    expect([...new Set(readPage("reference/monitoring.md").match(/\bauth_\w+/g))]).to.have.members(served);
  });
});

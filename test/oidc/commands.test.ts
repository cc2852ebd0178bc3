import { expect } from "chai";
import { decodeProtectedHeader } from "jose";
import { redirectUri } from "../../relayer/src/oidc/clients";
import { MINUTE } from "../../relayer/src/support/clock";
import { admit, failureOf, verifyFromJwks } from "../sessions/support";
import { runCli, startCli } from "../support/cli";
import { freePort, until } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { CALLBACK, newApp } from "./support";

describe("The clients and keys commands", () => {
  let relayer;

  afterEach(() => relayer?.stop());

  const run = (line, env) => runCli(line.split(" "), { env: { ...relayer.env, ...env } });
  const keyOf = (token) => decodeProtectedHeader(token).kid;
  const published = async () => (await relayer.get("/oidc/jwks")).body.keys.map(({ kid }) => kid);
  const verifyIdToken = ({ id_token }, { clientId }) =>
    verifyFromJwks(relayer, id_token, { path: "/oidc/jwks", issuer: `${relayer.url}/oidc`, audience: clientId });

  it("adds, lists and removes a client of a running relayer", async () => {
    relayer = await startRelayer();
    const second = "http://localhost:8080/cb";
    const credentials = (await run(`clients add --redirect-uri ${CALLBACK} --redirect-uri ${second} --json`)).json;
    expect(credentials).to.have.keys("clientId", "clientSecret");
    const app = await newApp(relayer, { credentials });
    const { tokens } = await app.login();

    const listed = await run("clients list --json");
    expect(listed.stdout).to.not.include(credentials.clientSecret);
    expect(listed.json[0]).to.deep.include({
      clientId: credentials.clientId,
      name: "tool.example",
      redirectUris: [CALLBACK, second],
      postLogoutRedirectUris: ["https://tool.example/", "http://localhost:8080/"],
      algorithm: "RS256",
      pkce: true,
      standardClaims: false,
    });
    await run(`clients add --redirect-uri ${CALLBACK} --no-pkce --standard-claims`);
    expect((await run("clients list --json")).json[1]).to.include({ pkce: false, standardClaims: true });

    const older = await app.login();
    const other = await (await newApp(relayer)).login();
    // As release 1.0 stored them.
    const ids = [older, other].map(({ native }) => native.session.id);
    await relayer.services.db.updateTable("oidc_records").set({ alias: null }).where("session_id", "in", ids).execute();
    expect((await run(`clients remove ${credentials.clientId} --json`)).json.sessionsEnded).to.equal(2);
    const standing = await relayer.services.db.selectFrom("sessions").select("id").execute();
    expect(standing).to.deep.equal([{ id: other.native.session.id }]);
    expect((await failureOf(app.userinfo(tokens))).status).to.equal(401);
    expect((await failureOf(app.refresh(tokens))).status).to.equal(401);
    expect((await run(`clients remove ${credentials.clientId}`)).code).to.equal(1);
  });

  it("removes a client without AUTH_SECRET, and says what that leaves", async () => {
    relayer = await startRelayer();
    const app = await newApp(relayer);
    await app.login();
    const { db } = relayer.services;
    await db.updateTable("oidc_records").set({ alias: null }).execute();
    await app.login();
    const { json, stderr } = await run(`clients remove ${app.clientId} --json`, { AUTH_SECRET: "" });
    expect(json).to.include({ removed: true, sessionsEnded: 1 });
    expect(stderr).to.include("only with AUTH_SECRET");
  });

  it("refuses a redirect URI that RFC 9700 rules out, and says why", async () => {
    for (const [uri, cause] of [
      ["tool.example/callback", "whole URL"],
      ["javascript:alert(1)", "whole URL"],
      ["https://tool.example/a b", "whole URL"],
      ["http://localhost.tool.example/", "must be https"],
      ["https://*.tool.example/", "wildcard"],
      ["https://tool.example/#", "fragment"],
      ["https://user@tool.example/", "credentials"],
      [`https://tool.example/${"a".repeat(2000)}`, "at most"],
    ]) {
      expect(() => redirectUri(uri), uri).to.throw(cause);
    }
    const { code, stderr } = await runCli(["clients", "add", "--redirect-uri", "http://tool.example/"]);
    expect([code, stderr.includes("must be https")]).to.deep.equal([2, true]);
  });

  it("rotates the keys of a running relayer, and old tokens still verify", async () => {
    relayer = await startRelayer({ engine: "postgres" });
    const app = await newApp(relayer);
    const { tokens } = await app.login();
    const { accessToken } = await admit(relayer);
    expect((await run("keys rotate", { AUTH_SECRET: "x".repeat(32) })).code).to.equal(3);
    const { keyIds } = (await run("keys rotate --json")).json;
    await until(async () => (await published()).length === 4);
    const during = await app.refresh(tokens);
    expect(keyOf(during.id_token)).to.equal(keyOf(tokens.id_token));

    relayer.clock.advance(2 * MINUTE);
    const after = await (await newApp(relayer, { credentials: app })).refresh(during);
    expect([keyOf(after.id_token), keyOf((await admit(relayer)).accessToken)]).to.have.members(keyIds);
    await verifyIdToken(tokens, app);
    await verifyFromJwks(relayer, accessToken);
    expect((await relayer.get("/v1/sessions", { token: accessToken })).status).to.equal(200);
  });

  it("voids old tokens but no session with --immediately", async () => {
    relayer = await startRelayer();
    const app = await newApp(relayer);
    const { tokens, native } = await app.login();
    const { keyIds } = (await run("keys rotate --immediately --json")).json;
    await relayer.restart();
    expect(await published()).to.have.members(keyIds);
    expect((await failureOf(verifyIdToken(tokens, app))).code).to.equal("ERR_JWKS_NO_MATCHING_KEY");
    expect((await relayer.get("/v1/sessions", { token: native.accessToken })).status).to.equal(401);
    await verifyIdToken(await (await newApp(relayer, { credentials: app })).refresh(tokens), app);
  });

  it("shares a login with a `serve` on the same database, which prints nothing but its log", async () => {
    const port = await freePort();
    relayer = await startRelayer({ engine: "postgres", env: { AUTH_PUBLIC_URL: `http://127.0.0.1:${port}` } });
    const serve = startCli(["serve"], { env: { ...relayer.env, PORT: `${port}` } });
    try {
      await serve.ready(async () => (await fetch(`http://127.0.0.1:${port}/v1/config`)).ok);
      const app = await newApp(relayer);
      const { tokens, browser } = await app.login();
      await app.userinfo(await app.refresh(tokens));
      await app.introspect(tokens.access_token);
      await browser.visit("/oidc/authorize");
      expect((await browser.submit(await browser.visit(app.logoutUrl({})))).html).to.include("Signed out");
      await app.revoke(tokens.access_token);
    } finally {
      await serve.stop("SIGTERM");
    }
    expect(serve.output())
      .to.include("/oidc/token")
      .and.not.match(/oidc-provider|warning|notice/i);
  });
});

import { randomBytes, randomUUID } from "node:crypto";
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { text } from "node:stream/consumers";
import { inspect } from "node:util";
import { expect } from "chai";
import { Wallet } from "ethers";
import fc from "fast-check";
import { ApiKeys } from "../../relayer/src/dialects/partner/api-keys";
import { newApp } from "../oidc/support";
import { answerChecker } from "../operations/api-document";
import { startPasskeyRelayer } from "../passkeys/support";
import { sharedNode } from "../support/nodes";
import { ENGINES, newDatabase } from "../support/postgres";
import { APP_ORIGIN } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { login, siweBody, solanaBody, solanaKey } from "../wallets/messages";
import { midLogin, OIDC_ENDPOINTS } from "./hostile-oidc";
import { hostileRequests } from "./hostile-requests";

/** `HOSTILE_SEED` and `HOSTILE_RUNS` make for another or a longer search. */
const SEED = Number(process.env.HOSTILE_SEED ?? 8);
const RUNS = Number(process.env.HOSTILE_RUNS ?? 30);
const REDIRECT_URI = `${APP_ORIGIN}/callback`;

/** Unless some of their requests succeed, the rest are refused too early to try anything. */
const MUST_SUCCEED = ["login/:uid", "login/:uid/finish", "token", "userinfo", "introspect", "revoke", "logout"];

/** Unlike `fetch`, it sends a path and headers as they are. */
async function send(url, { body = "", ...options }) {
  const headers = { ...options.headers, "content-length": Buffer.byteLength(body) };
  const request = httpRequest(url, { ...options, headers, path: options.path.slice(0, 8000) });
  const [response] = await once(request.end(Buffer.from(body)), "response");
  const raw = await text(response);
  const isJson = /json/.test(response.headers["content-type"]);
  return {
    status: response.statusCode,
    headers: new Map(Object.entries(response.headers)),
    body: isJson ? JSON.parse(raw) : raw,
    whole: response.rawHeaders.join("\n") + raw,
  };
}

for (const [index, engine] of ENGINES.entries()) {
  it(`takes hostile input at every route on ${engine} with no 500, no gas spent and no secret shown`, async function () {
    this.timeout(60_000 + RUNS * 3000);
    const [node, admin, planted] = [await sharedNode(), keyWallet(), randomBytes(24).toString("hex")];
    const relayer = await startPasskeyRelayer({
      env: {
        AUTH_DATABASE_URL: (await newDatabase(engine)).replace("postgres@", `postgres:${planted}@`),
        AUTH_RPC_URL: `${node.url}/?key=${planted}`,
        AUTH_SECRET: planted,
        AUTH_ADMINS: admin.address,
        AUTH_TRUST_PROXY: "1",
        AUTH_WAIT_SECONDS: "0",
      },
    });
    try {
      const app = await newApp(relayer);
      const { faults, statuses, succeeded, credentials } = await assail(relayer, app, admin, SEED + index);
      expect(faults.size, inspect(faults, { depth: 4, maxStringLength: 600 })).to.equal(0);
      expect([...statuses]).to.include.members([200, 303, 400, 401, 403, 404, 413]);
      expect([...succeeded]).to.include.members(MUST_SUCCEED.map((name) => `/oidc/${name}`));
      expect({}.polluted).to.equal(undefined);

      const log = relayer.logs.join("");
      for (const secret of [...secretsOf(relayer), ...credentials])
        expect(log.includes(secret), secret).to.equal(false);
      expect(await relayer.services.db.selectFrom("sign_ins").selectAll().execute()).to.deep.equal([]);
      const payer = new Wallet(relayer.env.AUTH_RELAYER_KEY).address;
      expect(await node.provider.getTransactionCount(payer, "pending")).to.equal(0);
      await login(relayer, keyWallet());
      await app.login();
    } finally {
      await relayer.stop();
    }
  });
}

const secretsOf = ({ env }) => [env.AUTH_SECRET, env.AUTH_RELAYER_KEY.slice(2)];

async function assail(relayer, app, admin, seed) {
  const departureOf = await answerChecker(relayer);
  const { clientId, clientSecret } = app;
  const partner = await login(relayer, keyWallet());
  const { apiKey } = await new ApiKeys(relayer.services).create(partner.user.id);
  const verifier = `0x${randomBytes(32).toString("hex")}`;
  const [faults, statuses, succeeded] = [new Map(), new Set(), new Set()];
  const credentials = [clientSecret, apiKey, verifier];

  for (const [index, route] of [...relayer.routes, ...OIDC_ENDPOINTS].entries()) {
    // Anew for each route, since the last may have ended the session or deleted the user.
    const own = { domain: new URL(relayer.url).host, uri: relayer.url, scheme: "http" };
    const { token, refreshToken, user } = await login(relayer, admin, own);
    const [other, solana] = [await login(relayer, keyWallet()), solanaKey()];
    const signed = [await siweBody(relayer, keyWallet()), await solanaBody(relayer, solana)];
    const oidc = route.path.startsWith("/oidc") ? await midLogin(relayer, app) : undefined;
    credentials.push(token, refreshToken, ...(oidc?.secrets ?? []));
    const known = [
      ...(oidc?.known ?? []),
      [/^client_id/, [clientId]],
      [/^client_secret/, [clientSecret]],
      [/_uri$/, [REDIRECT_URI]],
      [/^response_type/, ["code"]],
      [/^grant_type/, ["authorization_code", "refresh_token"]],
      [/^scope/, ["openid profile"]],
      [/^code_challenge_method/, ["S256"]],
      [/^code_/, ["c".repeat(43)]],
      [/^code$/, [Buffer.from(JSON.stringify(signed[0])).toString("base64url")]],
      [/^(prompt|response_mode)/, ["none", "form_post", "query"]],
      [/token|ticket/i, [refreshToken, token]],
      [/^username/, ["ada"]],
      [/address|user|publicKey/i, [other.user.address, solana.address]],
      [/^message/, signed.map(({ message }) => message)],
      [/^action/, ["add", "remove"]],
      [/^(signature|consent)/, signed.map(({ signature }) => signature)],
      [/^origin/, [APP_ORIGIN]],
      [/^(verifier|txHash|owner)/, [verifier, undefined]],
      [/^deadline/, [Math.floor(Date.now() / 1000) + 600]],
      [/^(nonce|max_age)/, [0, "0"]],
      [/^query/, [`{ signData(address: "${user.address}") { primaryType } }`]],
      [/id$/i, [route.path.includes("/admin/") ? other.user.id : user.id, randomUUID()]],
      [/^$/, [true, {}, null]],
    ];
    const takesInput = route.params || route.query || route.body;
    const numRuns = Math.ceil(takesInput ? RUNS : RUNS / 5);
    const requests = fc.sample(hostileRequests(route, known), { seed: seed * 1000 + index, numRuns });

    async function sendTheRest() {
      for (let request = requests.pop(); request; request = requests.pop()) {
        const proof = oidc
          ? { cookie: oidc.cookieFor(request.path) }
          : { authorization: `Bearer ${token}`, "x-api-key": apiKey };
        const headers = { ...(request.signedIn && proof), ...request.headers };
        const answer = await send(relayer.url, { ...request, headers });
        statuses.add(answer.status);
        if (answer.status === 200) succeeded.add(route.path);
        const fault =
          faultOf(relayer, answer) ??
          (answer.headers.has("x-request-id") && route.summary && departureOf(route, answer));
        const id = answer.headers.get("x-request-id");
        const logged = relayer.logs.filter((line) => fault && line.includes(id));
        if (fault) faults.set(`${route.path}: ${fault}`, { request, answer: answer.body, logged });
      }
    }
    // A code works once, so there the order decides whether any request succeeds.
    await Promise.all(Array.from({ length: route.path === "/oidc/token" ? 1 : 4 }, sendTheRest));
  }
  return { faults, statuses, succeeded, credentials };
}

function faultOf(relayer, { status, headers, whole }) {
  if (status >= 500) return `status ${status}`;
  if (secretsOf(relayer).some((secret) => whole.includes(secret))) return "a secret";
  if (/node_modules|\.[jt]s:\d+:\d+/.test(whole) && status >= 400) return "a stack trace";
  if (/html/.test(headers.get("content-type")) && whole.includes("<script>alert")) return "unescaped HTML";
  return undefined;
}

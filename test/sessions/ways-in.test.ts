// Every way to a token, crossed with everything that can refuse a wallet or fail while it is being asked about.
import { expect } from "chai";
import { decodeJwt } from "jose";
import { MINUTE } from "../../relayer/src/support/clock";
import { ethereumWallet, solanaWallet } from "../../relayer/src/wallet";
import { ETHEREUM_DIALECTS, oauthCode, partner, prove, signedGet } from "../dialects/clients";
import { newApiKey } from "../dialects/support";
import { newApp } from "../oidc/support";
import { collect, NO_WAIT } from "../relay/helpers";
import { CookieJar } from "../stack/support";
import { startAnvil } from "../support/nodes";
import { until } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { authenticateBody, signInBody, textSignInBody } from "../support/sign-in";
import { keyWallet } from "../support/wallets";
import { linkBody, login, siweBody, solanaBody, solanaKey } from "../wallets/messages";

const UNCHANGED = ["users", "wallets", "sessions", "spent_challenges", "session_cookies", "oidc_records", "referrals"];
const isOk = ({ status }) => status === 200;
const resolves = (promise) => promise.then(Boolean, () => false);
const broken = () => Promise.reject(new Error("It is down."));

/** Each does whatever comes before the last step, while all is well, and returns that step. It says if it got in. */
const WAYS = {
  "typed SignIn": (relayer, wallet) => posting(relayer, "/v1/sign-in", signInBody(relayer, wallet)),
  "SignIn as text": (relayer, wallet) => posting(relayer, "/v1/sign-in", textSignInBody(relayer, wallet)),
  Authenticate: (relayer, wallet) => posting(relayer, "/v1/authenticate", authenticateBody(relayer, wallet)),
  "EIP-4361": (relayer, wallet) => posting(relayer, "/v1/siwe", siweBody(relayer, wallet)),
  Solana: (relayer, wallet) => posting(relayer, "/v1/solana", solanaBody(relayer, wallet)),
  async "a ticket"(relayer, wallet) {
    const { pending } = await provenButUncollected(relayer, wallet);
    return () => collect(relayer, pending).then(isOk);
  },
  "a SignIn sent again": async (relayer, wallet) =>
    posting(relayer, "/v1/sign-in", (await provenButUncollected(relayer, wallet)).body),
  "a refresh": (relayer, wallet) => posting(relayer, "/v1/refresh", login(relayer, wallet)),
  "a refresh that does not rotate": async (relayer, wallet) =>
    posting(relayer, "/v1/refresh", { ...(await login(relayer, wallet)), rotate: false }),
  async "a refresh that is repeated"(relayer, wallet) {
    const request = { ...(await login(relayer, wallet)), retryKey: crypto.randomUUID() };
    await relayer.post("/v1/refresh", request);
    return posting(relayer, "/v1/refresh", request);
  },
  ...Object.fromEntries(
    ETHEREUM_DIALECTS.map((dialect) => [
      `the dialect ${dialect.name}`,
      async (relayer, wallet) => {
        const proof = await prove(dialect, relayer, wallet);
        return async () => !!dialect.tokenOf((await dialect.submit(relayer, proof)).body);
      },
    ]),
  ),
  async "oauth-code's refresh"(relayer, wallet) {
    const { refresh_token } = (await oauthCode.submit(relayer, await prove(oauthCode, relayer, wallet))).body;
    return posting(relayer, "/oauth/token", { grant_type: "refresh_token", refresh_token });
  },
  async "oauth-code's cookie"(relayer, wallet) {
    const { body } = await oauthCode.submit(relayer, await prove(oauthCode, relayer, wallet));
    const jar = new CookieJar();
    jar.take(await relayer.post("/oauth/session-register", body));
    const ask = () => relayer.get(`/oauth/session?address=${wallet.address}`, { headers: { cookie: jar.header() } });
    return async () => !!(await ask()).body.access_token;
  },
  async "a partner's Solana registration"(relayer, wallet) {
    const client = partner(relayer, (await newApiKey(relayer)).apiKey);
    const proof = await client.prove(wallet);
    return () => client.submit(proof).then(isOk);
  },
  "a signed Solana request": async (relayer, wallet) => () => signedGet(relayer, wallet).then(isOk),
  async "an OpenID code"(relayer, { address }) {
    const { redeem } = await (await newApp(relayer)).authorize({ wallet: ethereumWallet(address) });
    return () => resolves(redeem());
  },
  async "an OpenID refresh"(relayer, { address }) {
    const app = await newApp(relayer);
    const { tokens } = await app.login({ wallet: ethereumWallet(address) });
    return () => resolves(app.refresh(tokens));
  },
  async "a forward-auth login"(relayer, wallet) {
    const { path, page } = await beginLogin(relayer, wallet);
    return posting(relayer, path, page);
  },
  async "a forward-auth cookie"(relayer, wallet) {
    const { path, page, open } = await beginLogin(relayer, wallet);
    const { pathname, search } = new URL((await relayer.post(path, page)).body.redirectTo);
    await open(pathname + search);
    relayer.clock.advance(15 * MINUTE);
    return () => open("/").then(isOk);
  },
  async "linking it"(relayer, wallet) {
    const session = await login(relayer, keyWallet());
    return posting(relayer, "/v1/me/wallets", linkBody(relayer, session, wallet), session);
  },
};

async function posting(relayer, path, pendingBody, options = {}) {
  const body = await pendingBody;
  return () => relayer.post(path, body, options).then(isOk);
}

async function provenButUncollected(relayer, wallet) {
  const body = await signInBody(relayer, wallet);
  await relayer.node.rpc("evm_setAutomine", false);
  const { body: pending } = await relayer.post("/v1/sign-in", body, NO_WAIT);
  await relayer.node.rpc("evm_setAutomine", true);
  await until(async () => {
    await relayer.node.rpc("evm_mine");
    return (await relayer.authenticator.getNonce(wallet.address)) === 1n;
  });
  return { body, pending };
}

async function beginLogin(relayer, wallet) {
  const jar = new CookieJar();
  async function open(uri, token = undefined) {
    const headers = { accept: "text/html", "x-forwarded-uri": uri, cookie: jar.header() };
    return jar.take(await relayer.get(`/v1/forward-auth?origin=${APP_ORIGIN}`, { headers, token }));
  }
  const path = (await open("/")).headers.get("location").replace(relayer.url, "");
  const page = await login(relayer, wallet, { domain: new URL(relayer.url).host, uri: relayer.url });
  return { path, page, open };
}

describe("Every way in", () => {
  let relayer;
  let access;
  let hook;
  const allIsWell = () => {
    [access, hook] = [() => true, () => ({ allow: true })];
  };
  const tables = () =>
    Promise.all(UNCHANGED.map((table) => relayer.services.db.selectFrom(table).selectAll().execute()));

  before(async () => {
    relayer = await startRelayer({
      node: await startAnvil(),
      access: (wallet) => access(wallet),
      hook: (request) => hook(request),
    });
  });
  beforeEach(allIsWell);
  after(() => relayer.stop().then(relayer.node.stop));

  const REFUSALS = {
    "a ban": (wallet) => relayer.services.users.ban((wallet.sign ? solanaWallet : ethereumWallet)(wallet.address)),
    "the rules": (wallet) => {
      access = ({ address }) => address !== wallet.address;
    },
    "the hook": ({ address }) => {
      hook = ({ wallet }) => ({ allow: wallet.address !== address });
    },
  };
  const FAILURES = {
    "the rules": () => {
      access = broken;
    },
    "the hook": () => {
      hook = broken;
    },
    "the hook's answer": () => {
      hook = () => ({ allow: true, claims: { sub: "someone" } });
    },
  };

  for (const [way, prepare] of Object.entries(WAYS)) {
    const newWallet = way.includes("Solana") ? solanaKey : keyWallet;

    for (const [refusal, refuse] of Object.entries(REFUSALS)) {
      it(`${way} is refused by ${refusal} at the last step`, async () => {
        const wallet = newWallet();
        const enter = await prepare(relayer, wallet);
        await refuse(wallet);
        expect(await enter()).to.equal(false);
      });
    }

    it(`${way} changes nothing while the rules or the hook fail, and works afterwards`, async () => {
      const enter = await prepare(relayer, newWallet());
      const before = await tables();
      for (const [failure, fail] of Object.entries(FAILURES)) {
        fail();
        expect(await enter(), failure).to.equal(false);
        expect(await tables(), failure).to.deep.equal(before);
        allIsWell();
      }
      expect(await enter()).to.equal(true);
    });
  }

  it("gives a ticket the roles and claims of the moment that it is collected", async () => {
    access = () => ["old"];
    const { pending } = await provenButUncollected(relayer, keyWallet());
    [access, hook] = [() => ["new"], () => ({ allow: true, claims: { plan: "new" } })];
    const claims = decodeJwt((await collect(relayer, pending)).body.accessToken);
    expect(claims).to.deep.include({ roles: ["new"], plan: "new" });
  });

  it("asks again for a request that waited long for its block, and gives it a ticket if that fails", async () => {
    const { admission } = relayer.services;
    const review = admission.review.bind(admission);
    admission.review = async (applicant) => {
      delete admission.review;
      const approved = await review(applicant);
      hook = broken;
      return { ...approved, at: approved.at - MINUTE };
    };
    const { status, body } = await relayer.post("/v1/authenticate", await authenticateBody(relayer, keyWallet()));
    expect([status, (await collect(relayer, body)).status]).to.deep.equal([202, 503]);
    allIsWell();
    expect((await collect(relayer, body)).status).to.equal(200);
  });

  it("never lets the sign-in page's own tokens open an app, nor one sign-in serve two", async () => {
    const wallet = keyWallet();
    const second = await beginLogin(relayer, wallet);
    const { path, page, open } = await beginLogin(relayer, wallet);
    hook = broken;
    await relayer.post(path, page);
    expect((await open("/", page.token)).status).to.equal(401);

    const asked = [];
    hook = (request) => ({ allow: asked.push(request) > 0 });
    expect((await relayer.post(path, page)).status).to.equal(200);
    expect(asked).to.have.length(1);
    expect(asked[0]).to.include({ type: "sign-in", origin: APP_ORIGIN, userId: page.user.id });
    const uses = [open("/", page.token), relayer.get("/v1/me", page), relayer.post("/v1/refresh", page)];
    for (const { status } of await Promise.all([...uses, relayer.post(second.path, page)]))
      expect(status).to.equal(401);
    const { sessions } = (await relayer.get("/v1/sessions", second.page)).body;
    expect(sessions.map(({ app }) => app)).to.deep.equal(["app.example", undefined]);
  });
});

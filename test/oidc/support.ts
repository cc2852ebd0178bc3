import * as openid from "openid-client";
import { Clients } from "../../relayer/src/oidc/clients";
import { admit, newWallet } from "../sessions/support";

export const CALLBACK = "https://tool.example/callback";

const unescapeHtml = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

/** A browser with no script: it keeps cookies by path, and follows redirects while they stay on `origin`. */
export function newBrowser(origin, send = fetch, jar = new Map()) {
  const cookiesSet = [];

  function cookieFor(pathname) {
    const sent = [...jar.values()].filter(({ path }) => pathname.startsWith(path));
    return sent.map(({ pair }) => pair).join("; ");
  }

  async function request(url, init = {}) {
    const headers = { accept: "text/html", cookie: cookieFor(new URL(url).pathname), ...init.headers };
    const response = await send(String(url), { ...init, headers, redirect: "manual" });
    for (const line of response.headers.getSetCookie()) {
      cookiesSet.push(line);
      const [pair] = line.split(";");
      const path = /; path=([^;]+)/i.exec(line)?.[1] ?? "/";
      const key = `${pair.split("=")[0]} ${path}`;
      if (line.includes("1970")) jar.delete(key);
      else jar.set(key, { pair, path });
    }
    return response;
  }

  /** Where it comes to rest: on a page, or at the first URL of another site. */
  async function visit(target, init) {
    const url = new URL(target, origin);
    if (url.origin !== origin) return { url };
    const response = await request(url, init);
    const { status, headers } = response;
    const html = await response.text();
    return headers.has("location") ? visit(headers.get("location")) : { url, status, headers, html };
  }

  /** Presses the first button of the page's form. */
  function submit({ html }) {
    const fields = [...html.matchAll(/name="(\w+)" value="([^"]*)"/g)].map(([, name, value]) => [name, value]);
    const action = unescapeHtml(/<form[^>]* action="([^"]+)"/.exec(html)[1]);
    return visit(action, { method: "POST", body: new URLSearchParams(fields) });
  }

  /** What the sign-in page's script does once the wallet has signed. */
  async function finish(page, refreshToken) {
    const response = await request(new URL(handoffOf(page).finishUrl, origin), {
      method: "POST",
      headers: { origin, accept: "*/*", "content-type": "application/json" },
      body: JSON.stringify({ refreshToken }),
    });
    return { status: response.status, body: await response.json() };
  }

  /** From the sign-in page back to the app, with a new session of `wallet`. */
  async function signIn(relayer, page, wallet = newWallet(), originChecked = false) {
    const native = await admit(relayer, { wallet, origin, originChecked });
    const next = await visit((await finish(page, native.refreshToken)).body.redirectTo);
    // A change of user passes through a form that submits itself.
    return { native, url: (next.html ? await submit(next) : next).url };
  }

  return { visit, submit, finish, signIn, cookieFor, cookiesSet, jar };
}

export function handoffOf({ html }) {
  return JSON.parse(unescapeHtml(/data-settings="([^"]+)"/.exec(html)[1])).handoff;
}

/** An app built on `openid-client`, newly registered unless it brings `credentials`. It checks ID tokens' signatures. */
export async function newApp(relayer, { auth = openid.ClientSecretBasic, send = fetch, ...options } = {}) {
  const { clientId, clientSecret } =
    options.credentials ?? (await new Clients(relayer.services).add({ redirectUris: [CALLBACK], ...options }));
  const issuer = new URL(`${relayer.env.AUTH_PUBLIC_URL}/oidc`);
  const config = await openid.discovery(issuer, clientId, undefined, auth(clientSecret), {
    execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks],
    [openid.customFetch]: send,
  });

  /** An authorization request, and the way to redeem its answer. */
  async function request(parameters = {}) {
    const checks = {
      pkceCodeVerifier: openid.randomPKCECodeVerifier(),
      expectedState: openid.randomState(),
      expectedNonce: openid.randomNonce(),
    };
    const url = openid.buildAuthorizationUrl(config, {
      redirect_uri: CALLBACK,
      scope: "openid",
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      code_challenge: await openid.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
      ...parameters,
    });
    const redeem = (callback, changes) => openid.authorizationCodeGrant(config, callback, { ...checks, ...changes });
    return { url, redeem, verifier: checks.pkceCodeVerifier };
  }

  /** As far as the code. */
  async function authorize({ browser = newBrowser(issuer.origin, send), wallet, originChecked, ...parameters } = {}) {
    const { url, redeem } = await request(parameters);
    const { native, url: callback } = await browser.signIn(relayer, await browser.visit(url), wallet, originChecked);
    return { browser, native, callback, redeem: (changes) => redeem(callback, changes) };
  }

  return {
    config,
    clientId,
    clientSecret,
    request,
    authorize,
    async login(choices) {
      const authorized = await authorize(choices);
      return { ...authorized, tokens: await authorized.redeem() };
    },
    refresh: (tokens) => openid.refreshTokenGrant(config, tokens.refresh_token),
    userinfo: (tokens) => openid.fetchUserInfo(config, tokens.access_token, tokens.claims().sub),
    introspect: (token) => openid.tokenIntrospection(config, token),
    revoke: (token) => openid.tokenRevocation(config, token),
    logoutUrl: (parameters) => openid.buildEndSessionUrl(config, parameters),
  };
}

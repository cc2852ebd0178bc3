import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { expect } from "chai";
import { Clients } from "../../relayer/src/oidc/clients";
import { ROOT } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { newBrowser } from "./support";

const APP = "https://app.example.com";
const GUIDE = readFileSync(join(ROOT, "docs/guides/oidc.md"), "utf8");

describe("The recipes of docs/guides/oidc.md", () => {
  let relayer;

  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  it("sign a user in to Auth.js", async () => {
    const { Auth } = await import("@auth/core");
    const redirectUris = [`${APP}/api/auth/callback/wallet`];
    const { clientId, clientSecret } = await new Clients(relayer.services).add({ redirectUris });
    const env = {
      AUTH_WALLET_ISSUER: `${relayer.url}/oidc`,
      AUTH_WALLET_ID: clientId,
      AUTH_WALLET_SECRET: clientSecret,
    };
    const provider = structuredClone(runInNewContext(`(${/```js\n(\{.*?)```/s.exec(GUIDE)[1]})`, { process: { env } }));
    const config = { providers: [provider], basePath: "/api/auth", secret: "s".repeat(32), trustHost: true };
    const atApp = newBrowser(APP, (url, init) =>
      new URL(url).pathname === "/" ? new Response("Home") : Auth(new Request(url, init), { ...config }),
    );
    const atRelayer = newBrowser(relayer.url);

    const { url } = await atApp.submit(await atApp.visit("/api/auth/signin"));
    const { native, url: callback } = await atRelayer.signIn(relayer, await atRelayer.visit(url));
    expect((await atApp.visit(callback)).html).to.equal("Home");
    const { user } = JSON.parse((await atApp.visit("/api/auth/session")).html);
    expect(user.name).to.equal(native.session.wallet.address);
  });

  it("give Grafana the endpoints that discovery gives", async () => {
    const { body } = await relayer.get("/oidc/.well-known/openid-configuration");
    const settings = GUIDE.replaceAll("https://auth.example.com", relayer.url);
    expect(settings).to.include(
      `auth_url = ${body.authorization_endpoint}\ntoken_url = ${body.token_endpoint}\napi_url = ${body.userinfo_endpoint}\n`,
    );
  });
});

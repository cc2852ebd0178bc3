// Runs the guides' own commands and settings, with only the addresses and credentials changed.
import { chownSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ethereumWallet } from "../../../relayer/src/wallet";
import { choose, sees, visit, walletOn } from "../../browser/support";
import { serve } from "../../sdk/support";
import { siweSession } from "../../stack/support";
import { closeVisitors } from "../../support/browser";
import { runCli } from "../../support/cli";
import { randomWallet } from "../../support/nodes";
import { account, serverDirectory } from "../../support/postgres";
import { freePort, ROOT, startProcess, until } from "../../support/processes";
import { program } from "../../support/programs";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";

const GUIDES = ["oidc", "other-services"].map((name) => readFileSync(join(ROOT, `docs/guides/${name}.md`), "utf8"));

describe("other people's OpenID clients", () => {
  let [relayer, server, url, credentials, hook] = [];
  const members = new Set();

  /** The block of code that holds `text`. */
  function block(text) {
    const [, code] = [...GUIDES.join().matchAll(/```\w+\n(.*?)```/gs)].find(([, code]) => code.includes(text));
    return code
      .replaceAll("https://auth.example.com", relayer.url)
      .replace("https://app.example.com", APP_ORIGIN)
      .replace(/https:\/\/(git|tool)\.example\.com/g, url)
      .replace("YOUR_CLIENT_ID", credentials?.clientId)
      .replace("YOUR_CLIENT_SECRET", credentials?.clientSecret);
  }
  const wordsOf = (command) => command.replaceAll("\\\n", "").trim().split(/\s+/);

  async function register(name) {
    url = `http://localhost:${await freePort()}`;
    const [, , ...args] = wordsOf(block(`--name ${name} --redirect-uri`));
    credentials = (await runCli([...args, "--json"], { env: relayer.env })).json;
  }

  function member() {
    const wallet = walletOn(relayer);
    members.add(wallet.address);
    return wallet;
  }

  before(async () => {
    const access = ({ address }) => (members.has(address) ? ["member"] : true);
    relayer = await startRelayer({ access, hook: (request) => hook?.(request) ?? { allow: true } });
  });
  afterEach(closeVisitors);
  after(() => relayer.stop());

  describe("Gitea", () => {
    before(async function () {
      this.timeout(600_000);
      const [gitea, folder] = [program("gitea", { conda: "gitea" }), serverDirectory()];
      await register("Gitea");
      const file = join(folder, "app.ini");
      const settings = `[server]\nHTTP_ADDR = 127.0.0.1\nHTTP_PORT = ${new URL(url).port}\nROOT_URL = ${url}\nDISABLE_SSH = true
        [database]\nDB_TYPE = sqlite3\n[security]\nINSTALL_LOCK = true\n[cron.update_checker]\nENABLED = false`;
      writeFileSync(file, `${settings}\n${block("[oauth2_client]")}`);
      // Gitea refuses to run as root, and writes its secrets into the file.
      if (account.uid) chownSync(file, account.uid, account.gid);
      const env = { PATH: process.env.PATH, HOME: folder, GITEA_WORK_DIR: folder };
      const options = { ...account, cwd: folder, env };
      const commands = block("add-oauth")
        .split(/^gitea /m)
        .slice(1)
        .map(wordsOf);
      for (const args of [["migrate"], ...commands]) {
        const command = startProcess(gitea, ["--config", file, ...args], options);
        expect(await command.exited, command.output()).to.equal(0);
      }
      server = startProcess(gitea, ["--config", file, "web"], options);
      await server.ready(async () => (await fetch(url)).ok);
    });
    after(() => server?.stop());

    async function signIn(wallet) {
      const page = await visit(`${url}/user/login`, wallet);
      await page.getByRole("link", { name: "Sign in with Wallet" }).click();
      await choose(page);
      await page.waitForURL(`${url}/**`);
      return page;
    }
    async function accountOn(page) {
      await page.goto(`${url}/user/settings`);
      return page.locator("#username").inputValue();
    }

    it("asks a new user for an email, and knows them from then on", async () => {
      const wallet = member();
      const page = await signIn(wallet);
      await page.locator("#email").fill("ada@mail.example");
      await page.getByRole("button", { name: "Complete Account" }).click();
      const id = await relayer.services.users.ensure(ethereumWallet(wallet.address));
      expect(await accountOn(page)).to.equal(id);
      expect((await page.goto(`${url}/-/admin`)).status(), "the first user is no administrator").to.equal(403);
      expect(await accountOn(await signIn(wallet))).to.equal(id);
    });

    it("makes the account unasked if the hook gives an email", async () => {
      hook = new Function(`return ${block("wallet.invalid`")}`)();
      const page = await signIn(member());
      const id = await accountOn(page);
      await page.goto(`${url}/user/settings/account`);
      await sees(page, `${id}@wallet.invalid`);
    });

    it("sends no PKCE challenge, as the guide says", async () => {
      const { headers } = await fetch(`${url}/user/oauth2/Wallet`, { redirect: "manual" });
      expect(headers.get("location")).to.include("/oidc/authorize?").and.not.include("code_challenge");
    });

    it("keeps out a user who lacks the role", async () => {
      await sees(await signIn(walletOn(relayer)), /prohibited/i);
    });
  });

  describe("oauth2-proxy", () => {
    let app;
    before(async function () {
      this.timeout(600_000);
      const binary = program("oauth2-proxy", { conda: "oauth2-proxy" });
      hook = undefined;
      await register("Tool");
      app = await serve(({ headers }, response) => response.end(`user ${headers["x-forwarded-user"]}`));
      const file = join(serverDirectory(), "oauth2-proxy.cfg");
      writeFileSync(file, block("oidc_issuer_url") + block("extra_jwt_issuers"));
      const args = [`--config=${file}`, `--http-address=127.0.0.1:${new URL(url).port}`, `--upstream=${app.url}`];
      // A refresh at nearly every request, in place of one every five minutes.
      server = startProcess(binary, [...args, `--cookie-secret=${"s".repeat(32)}`, "--cookie-refresh=1s"]);
      await server.ready(async () => (await fetch(`${url}/ping`)).ok);
    });
    after(() => Promise.all([server?.stop(), app?.close()]));

    async function signIn(wallet) {
      const page = await visit(`${url}/reports?tab=2`, wallet);
      await choose(page);
      await page.waitForURL(`${url}/**`);
      return page;
    }

    it("signs a user in with no email, and refreshes until they are banned", async () => {
      const wallet = member();
      const page = await signIn(wallet);
      const id = await relayer.services.users.ensure(ethereumWallet(wallet.address));
      await sees(page, `user ${id}`);
      expect(page.url()).to.equal(`${url}/reports?tab=2`);
      await until(async () => (await page.reload()).ok() && server.output().includes("Refreshing session"));
      await sees(page, `user ${id}`);

      await relayer.services.users.ban(id);
      expect(server.output()).not.to.include("Unable to refresh");
      await until(async () => (await page.reload()) && server.output().includes("invalid_grant"));
    });

    it("keeps out a user who lacks the role", async () => {
      await sees(await signIn(walletOn(relayer)), "Forbidden");
    });

    it("takes an access token, knowing only its issuer's URL and its audience", async () => {
      hook = ({ roles }) => ({ allow: true, claims: { groups: roles } });
      const wallet = randomWallet();
      members.add(wallet.address);
      const ask = async (origin) => {
        const { accessToken, user } = await siweSession(relayer, wallet, origin);
        const answer = await fetch(url, { redirect: "manual", headers: { authorization: `Bearer ${accessToken}` } });
        return (await answer.text()) === `user ${user.id}`;
      };
      expect([await ask(APP_ORIGIN), await ask(relayer.url)]).to.deep.equal([true, false]);
    });
  });
});

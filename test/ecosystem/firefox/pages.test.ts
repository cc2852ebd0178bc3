// Playwright drives only its own build of Firefox. Puppeteer drives the real one, by WebDriver BiDi.
import { expect } from "chai";
import { walletOn } from "../../browser/support";
import { newApp } from "../../oidc/support";
import { installWallet } from "../../support/browser";
import { installPackages } from "../../support/packages";
import { program } from "../../support/programs";
import { startRelayer } from "../../support/relayer";

/** With no names resolved, Firefox cannot call out. */
const OFFLINE = { "network.dns.disabled": true, "network.connectivity-service.enabled": false };

describe("the pages in Firefox", () => {
  let relayer;
  let browser;
  let page;
  let wallet;
  const faults = [];

  before(async function () {
    this.timeout(300_000);
    await installPackages(__dirname);
    const executablePath = program("firefox-esr", { apt: "firefox-esr" });
    browser = await require("puppeteer-core").launch({
      browser: "firefox",
      executablePath,
      extraPrefsFirefox: OFFLINE,
    });
    page = await browser.newPage();
    page.on("pageerror", (error) => faults.push(error.message));
    await page.exposeFunction("reportFault", (fault) => faults.push(fault));
    await page.evaluateOnNewDocument(`
      globalThis.__name = (value) => value;
      addEventListener("securitypolicyviolation", (event) => reportFault("The CSP blocked " + event.blockedURI));
    `);

    relayer = await startRelayer({ development: true });
    wallet = walletOn(relayer);
    const asPlaywright = {
      exposeFunction: (name, work) => page.exposeFunction(name, work),
      addInitScript: (script, argument) => page.evaluateOnNewDocument(script, argument),
      pages: () => [page],
    };
    await installWallet(asPlaywright, wallet);
  });
  after(() => Promise.all([browser?.close(), relayer?.stop()]));
  afterEach(() => expect(faults.splice(0)).to.deep.equal([]));

  const press = (label) => page.locator(`button::-p-text(${label})`).click();
  const sees = (text) => page.locator(`::-p-text(${text})`).wait();

  it("sign in through the contract, show the account and the operator's figures, and sign out", async () => {
    await page.goto(relayer.url);
    await press("Test Wallet");
    await sees(wallet.address);
    expect(await relayer.authenticator.getNonce(wallet.address)).to.equal(1n);

    await page.goto(`${relayer.url}/admin`);
    await sees("Today’s budget");
    await page.goto(`${relayer.url}/account`);
    await sees("Firefox on");
    await press("Sign out");
    await press("Throw-away wallet");
    await sees("Your account");
  });

  it("finish an OpenID Connect login", async () => {
    const redirect_uri = `${relayer.url}/account`;
    const app = await newApp(relayer, { redirectUris: [redirect_uri] });
    const { url, redeem } = await app.request({ redirect_uri });
    await page.goto(url.href);
    await Promise.all([page.waitForNavigation(), press("Test Wallet")]);
    expect((await redeem(new URL(page.url()))).claims()).to.include({ address: wallet.address });
  });
});

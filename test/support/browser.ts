// Run as a script, it installs Chromium if there is none, before any test's timeout starts.
import { randomUUID } from "node:crypto";
import { chromium } from "playwright-core";
import { findOrInstallChromium } from "./chromium";

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
/** Chromium takes one such list, so ours replaces Playwright's and repeats what these tests need of it. */
const DISABLED_FEATURES = [
  // Two hidden pages for each window's address bar, which cost more than the page under test.
  ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup"],
  // These call out.
  ["AimEnabled", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"],
  // These upset automation.
  ["AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose", "PaintHolding"],
  ["HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable"],
].flat();

export const walletIcon = (color) =>
  `data:image/svg+xml,${encodeURIComponent(
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><path fill="${color}" d="M0 0h8v8H0z"/><path fill="#fff" d="M4 1.5 6 4 4 6.5 2 4z"/></svg>`,
  )}`;

let shared: ReturnType<typeof chromium.launch> | undefined;
const visitors = [];

/** One browser for all tests. Never close it: it ends with them. */
export function sharedBrowser() {
  const args = [...QUIET, `--disable-features=${DISABLED_FEATURES.join()}`];
  shared ??= chromium.launch({ executablePath: findOrInstallChromium(), args });
  return shared;
}

/** A browser profile of its own, whose tabs share storage. `options` are Playwright's, for a context. */
export async function newVisitor(options = {}) {
  const context = await (await sharedBrowser()).newContext(options);
  const faults = [];
  visitors.push({ context, faults });
  context.setDefaultTimeout(30_000);
  context.on("weberror", (error) => faults.push(error.error().stack));
  await context.exposeFunction("reportFault", (fault) => faults.push(fault));
  // tsx wraps named functions in __name(), also those that a test sends into the page.
  await context.addInitScript(`
    globalThis.__name = (value) => value;
    addEventListener("securitypolicyviolation", (event) =>
      reportFault("The CSP blocked " + event.blockedURI + " by " + event.effectiveDirective));
  `);
  return context;
}

/** For `afterEach`. Throws if a page broke its Content Security Policy or left an error uncaught. */
export async function closeVisitors() {
  const closing = visitors.splice(0);
  await Promise.all(closing.map(({ context }) => context.close()));
  const faults = closing.flatMap((visitor) => visitor.faults);
  if (faults.length > 0) throw new Error(faults.join("\n"));
}

/** Announces a `TestWallet` by EIP-6963 in each tab that opens from now on. The wallet itself stays in Node. */
export async function installWallet(context, wallet, { name = "Test Wallet", icon = walletIcon("#f59e0b") } = {}) {
  const uuid = randomUUID();
  const bridge = `wallet_${uuid.replaceAll("-", "")}`;
  await context.exposeFunction(bridge, (request) =>
    wallet.request(request).then(
      (result) => ({ result }),
      ({ code, message, data }) => ({ error: { code, message, data } }),
    ),
  );
  await context.exposeFunction(`${bridge}_isUnlocked`, () => wallet._metamask?.isUnlocked());
  for (const event of ["accountsChanged", "chainChanged", "connect", "disconnect"]) {
    wallet.on(event, (detail) => {
      const emit = ([type, detail]) => dispatchEvent(new CustomEvent(type, { detail }));
      for (const page of context.pages()) page.evaluate(emit, [bridge + event, detail]).catch(() => {});
    });
  }
  await context.addInitScript(announceWallet, { bridge, info: { uuid, name, icon, rdns: `test.${bridge}` } });
}

function announceWallet({ bridge, info }) {
  const handlers = new Map();
  const provider = {
    async request(request) {
      const { result, error } = await window[bridge](request);
      if (error) throw Object.assign(new Error(error.message), error);
      return result;
    },
    _metamask: { isUnlocked: () => window[`${bridge}_isUnlocked`]() },
    on(event, listener) {
      if (!handlers.has(listener)) handlers.set(listener, ({ detail }) => listener(detail));
      addEventListener(bridge + event, handlers.get(listener));
    },
    removeListener: (event, listener) => removeEventListener(bridge + event, handlers.get(listener)),
  };
  const detail = Object.freeze({ info, provider });
  const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  addEventListener("eip6963:requestProvider", announce);
  announce();
}

if (require.main === module) {
  try {
    console.log(`Chromium: ${findOrInstallChromium()}`);
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}

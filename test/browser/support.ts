import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { source as axeSource } from "axe-core";
import { expect } from "chai";
import { installWallet, newVisitor } from "../support/browser";
import { TestWallet } from "../support/eip1193-wallet";
import { randomWallet } from "../support/nodes";
import { until } from "../support/processes";

const SIZES = { phone: { width: 360, height: 740 }, desktop: { width: 1200, height: 800 } };

/** On the relayer's chain, unless `options` say otherwise. */
export function walletOn({ chainId, node }, options = {}) {
  return new TestWallet({ keys: [randomWallet().privateKey], chainId, chains: { [chainId]: node.url }, ...options });
}

/** A new visitor's first tab. `prepare` gets the context before the tab opens. */
export async function visit(url, wallet, prepare = async (_context) => {}) {
  const context = await newVisitor({ viewport: SIZES.desktop });
  if (wallet) await installWallet(context, wallet);
  await prepare(context);
  return openTab(context, url);
}

export async function openTab(context, url) {
  const page = await context.newPage();
  await page.goto(url);
  return page;
}

export const button = (scope, name) => scope.getByRole("button", { name, exact: typeof name === "string" });
export const press = (scope, name) => button(scope, name).click();
export const choose = (scope, walletName = "Test Wallet") => press(scope, new RegExp(`^${walletName}`));
export const section = (page, name) => page.getByRole("region", { name, exact: true });
export const sees = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor();
export const titled = (page, name) => page.getByRole("heading", { level: 1, name }).waitFor();

/** What the page says of the last action, which must be in view wherever the page is scrolled to. */
export async function told(page, text) {
  const notice = page.locator(".outcome").getByText(text);
  await notice.waitFor();
  const { y, height } = await notice.boundingBox();
  expect([y >= 0, y + height <= page.viewportSize().height], `${text} is in view`).to.deep.equal([true, true]);
}

/** For `visit`, so that `page.clock.fastForward` can skip the page's pauses. */
export const withClock = (context) => context.clock.install();

/** As when the user comes back to the tab. */
export const comeBack = (page) => page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));

/** Runs `act`, and waits until the page has asked a wallet of `asRabby` whether it is locked, and has its answer. */
export async function lockSeen(page, wallet, act) {
  const { isUnlocked } = wallet._metamask;
  let wasAsked = false;
  wallet._metamask.isUnlocked = () => {
    wasAsked = true;
    return isUnlocked();
  };
  await act();
  await until(() => wasAsked, "the page to look into the lock");
  wallet._metamask.isUnlocked = isUnlocked;
  await page.evaluate(() => new Promise((resolve) => setTimeout(resolve)));
}

/** Presses a button that asks first, and says yes. */
export async function confirm(scope, name, answer = name) {
  await press(scope, name);
  await press(scope.getByRole("dialog"), answer);
}

/** Keeps the wallet's next prompt for `method` open. Returns the function that answers it. */
export function holdPrompt(wallet, method) {
  let answer: (approved: boolean) => void;
  const answered = new Promise((resolve) => {
    answer = resolve;
  });
  wallet.approve = (asked) => asked !== method || answered;
  return (approved = true) => answer(approved);
}

/**
 * The page as it stands has no axe violation and no sideways scroll: light on a desktop, and dark on a phone.
 * With `SCREENSHOTS` set to a folder, it checks all four pairs and saves a picture of each.
 */
export async function expectWellMade(page, name) {
  const folder = process.env.SCREENSHOTS;
  const looks = [...(folder ? ["phone light", "desktop dark"] : []), "phone dark", "desktop light"];
  if (await page.evaluate(() => !window.axe)) await page.evaluate(axeSource);
  for (const [size, colorScheme] of looks.map((look) => look.split(" "))) {
    await page.setViewportSize(SIZES[size]);
    await page.emulateMedia({ colorScheme });
    if (folder) {
      mkdirSync(folder, { recursive: true });
      await page.screenshot({
        path: join(folder, `${name}-${size}-${colorScheme}.png`),
        fullPage: true,
        caret: "initial",
      });
    }
    const faults = await page.evaluate(async () => {
      const { violations } = await axe.run({ preload: false, resultTypes: ["violations"] });
      const { scrollWidth, clientWidth } = document.documentElement;
      const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
      return scrollWidth > clientWidth ? [...found, "scrolls sideways"] : found;
    });
    expect(faults, `${name}, ${size}, ${colorScheme}: ${faults}`).to.deep.equal([]);
  }
}

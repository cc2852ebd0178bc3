import { statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { installByApt, succeeds } from "./programs";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge"];

function usualPlaces(env) {
  const onPath = (env.PATH ?? "").split(delimiter).flatMap((folder) => COMMANDS.map((name) => join(folder, name)));
  const onMac = ["Google Chrome", "Chromium", "Microsoft Edge"].map(
    (app) => `/Applications/${app}.app/Contents/MacOS/${app}`,
  );
  const onWindows = [env.PROGRAMFILES, env["PROGRAMFILES(X86)"], env.LOCALAPPDATA]
    .filter(Boolean)
    .flatMap((root) =>
      ["Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe"].map((path) => join(root, path)),
    );
  return [...onPath, ...onMac, ...onWindows, chromium.executablePath()];
}

function isBrowser(path) {
  try {
    if (!statSync(path).isFile()) return false;
  } catch {
    return false;
  }
  // Ubuntu's chromium-browser can be a script that only says to install a snap.
  return process.platform !== "linux" || succeeds([path, "--version"], "ignore");
}

function installByPlaywright() {
  const cli = join(require.resolve("playwright-core/package.json"), "../cli.js");
  succeeds([process.execPath, cli, "install", "--no-shell", "chromium"]);
}

export function findChromium(env = process.env) {
  if (!env.CHROME_PATH) return usualPlaces(env).find(isBrowser);
  if (isBrowser(env.CHROME_PATH)) return env.CHROME_PATH;
  throw new Error(`CHROME_PATH is ${env.CHROME_PATH}, which is not a browser that runs.`);
}

export function findOrInstallChromium() {
  let path = findChromium();
  for (const install of [() => installByApt("chromium"), installByPlaywright]) {
    if (path) break;
    console.error("The browser tests need Chromium. Trying to install it…");
    install();
    path = findChromium();
  }
  if (!path)
    throw new Error("Chromium is not here and could not be installed. Install it or Chrome, or set CHROME_PATH.");
  return path;
}

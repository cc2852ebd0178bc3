import { MAINNET } from "../ens/ens-profiles";
import { AVATAR_ORIGIN } from "../ens/look-up";
import type { Services } from "../services";
import { Assets } from "./assets";
// `scripts/build-web.ts` writes this from relayer/web.
import bundles from "./generated/bundles.json";
import { logoUrl } from "./logo";
import type { PageData } from "./page-data";
import type { OtherHosts } from "./page-headers";
import { paletteOf } from "./palette";

const DEFAULT_COLOR = "4f46e5";

const WALLETCONNECT_HOSTS = {
  requests: [
    "wss://relay.walletconnect.org",
    ...["verify", "rpc", "pulse"].map((name) => `https://${name}.walletconnect.org`),
  ],
  // Its Verify service, by which a wallet on another device learns the page's true origin.
  frames: ["https://verify.walletconnect.org"],
};

export type PageName = "sign-in" | "account" | "admin";

/** What all of one relayer's pages share. URLs are paths, so they hold under whatever host name it is reached by. */
interface Site {
  assets: Assets;
  logo: string;
  stylesheet: string;
  scripts: Record<PageName, string>;
  passkeyScript: string;
  otherHosts: OtherHosts;
  data: PageData;
}

export type PageContext = Pick<Services, "settings" | "chains"> & Partial<Pick<Services, "passkeys">>;

const sites = new WeakMap<PageContext["settings"], Site>();

/** Throws a `SetupError` if the logo cannot be used. */
export function siteOf(context: PageContext): Site {
  const site = sites.get(context.settings) ?? createSite(context);
  sites.set(context.settings, site);
  return site;
}

function createSite({ settings, chains }: PageContext): Site {
  const basePath = new URL(settings.publicUrl).pathname.replace(/\/$/, "");
  const assets = new Assets(basePath);
  const bundle = (name: keyof typeof bundles): string => assets.add(name, bundles[name]);
  const palette = paletteOf(settings.color ?? DEFAULT_COLOR);
  const { brand, onBrand, accent } = palette;
  const theme = `:root{--brand:${brand};--on-brand:${onBrand};--accent-light:${accent.light};--accent-dark:${accent.dark}}`;
  const logo = logoUrl(settings.logo, palette, assets);
  const projectId = settings.walletConnectProjectId;
  const walletConnect = projectId ? { projectId, script: bundle("wallet-connect.js") } : undefined;
  const images = [
    ...(URL.canParse(logo) ? [new URL(logo).origin] : []),
    ...(chains.get(MAINNET) ? [AVATAR_ORIGIN] : []),
  ];
  return {
    assets,
    logo,
    otherHosts: { images, ...(walletConnect && WALLETCONNECT_HOSTS) },
    stylesheet: assets.add("pages.css", bundles["pages.css"] + theme),
    scripts: { "sign-in": bundle("sign-in.js"), account: bundle("account.js"), admin: bundle("admin.js") },
    data: { name: settings.name, basePath, walletConnect },
    passkeyScript: bundle("passkeys.js"),
  };
}

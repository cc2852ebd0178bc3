import { Reply } from "../http/reply";
import { type Html, html } from "./html";
import type { Handoff } from "./page-data";
import { pageHeaders } from "./page-headers";
import { type PageContext, type PageName, siteOf } from "./site";

interface Layout {
  status?: number;
  title: string;
  /** Styles may differ by it. */
  page: PageName | "message";
  main: Html;
  hasForm?: boolean;
}

export function layout(context: PageContext, { status = 200, title, page, main, hasForm = false }: Layout): Reply {
  const { logo, stylesheet, scripts, otherHosts, data } = siteOf(context);
  const script = page === "message" ? undefined : html`<script type="module" src="${scripts[page]}"></script>`;
  const document = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="robots" content="noindex">
<title>${title} · ${data.name}</title>
<link rel="icon" href="${logo}">
<link rel="stylesheet" href="${stylesheet}">
${script}
</head>
<body data-page="${page}">
<header class="brand"><img src="${logo}" alt=""><span>${data.name}</span></header>
${main}
</body>
</html>
`;
  return new Reply(status, document.text, pageHeaders(otherHosts, hasForm));
}

/** A page that its script draws. */
export function scriptedPage(context: PageContext, page: PageName, title: string, handoff?: Handoff): Reply {
  const site = siteOf(context);
  const data = JSON.stringify({ ...site.data, passkeyScript: context.passkeys && site.passkeyScript, handoff });
  const main = html`<main data-settings="${data}">
<noscript><p class="card narrow">This page needs JavaScript to talk to your wallet.</p></noscript>
</main>`;
  return layout(context, { title, page, main });
}

// Pages that the proxy shows at the app's own address, from where none of the relayer's files can be loaded.
import { hash } from "node:crypto";
import { Reply } from "../http/reply";
import { type Html, html, trusted } from "../pages/html";

const STYLE =
  ":root{color-scheme:light dark;font:1rem/1.5 system-ui}main{max-width:30rem;margin:20vh auto;padding:1rem}";
const GO_ON = "document.links[0].href";

/** A link that is too long for our headers waits in the tab's storage, which only a script can reach. */
const SCRIPTS = {
  keep: `try{sessionStorage.setItem("authenticator.link",location.href)}finally{location.replace(${GO_ON})}`,
  resume: `let link;try{link=sessionStorage.getItem("authenticator.link")}finally{location.replace(link??${GO_ON})}`,
};

interface Notice {
  status: number;
  title: string;
  text: string;
  link: { label: string; href: string };
}

const sourceOf = (code: string): string => `'sha256-${hash("sha256", code, "base64")}'`;
const POLICY = `default-src 'none'; frame-ancestors 'self'; style-src ${sourceOf(STYLE)}; script-src ${Object.values(SCRIPTS).map(sourceOf).join(" ")}`;

export function noticePage({ status, title, text, link }: Notice, script?: Html, headers = {}): Reply {
  const page = html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${trusted(STYLE)}</style>
<main><h1>${title}</h1><p>${text}</p><p><a href="${link.href}">${link.label}</a></p></main>
${script}
</html>
`;
  const type = { "content-type": "text/html; charset=utf-8", "content-security-policy": POLICY };
  return new Reply(status, page.text, { ...type, ...headers });
}

/** Stands in for a redirect to `href`. Its status is 401 because a proxy takes any 2xx for leave to go to the app. */
export function longLinkPage(step: keyof typeof SCRIPTS, href: string, cookie: string): Reply {
  const notice = { status: 401, title: "Signing in", text: "One moment.", link: { label: "Continue", href } };
  return noticePage(notice, html`<script>${trusted(SCRIPTS[step])}</script>`, { "set-cookie": cookie });
}

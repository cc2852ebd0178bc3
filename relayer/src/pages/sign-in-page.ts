import type { Reply } from "../http/reply";
import { type Html, html } from "./html";
import { layout, scriptedPage } from "./layout";
import type { App, Handoff } from "./page-data";
import { type PageContext, siteOf } from "./site";

export interface MessageForm {
  /** Where it is posted. */
  action: string;
  /** Hidden fields. */
  fields?: Record<string, string>;
  /** The first is the main one. */
  buttons: { label: string; name?: string; value?: string }[];
}

export interface Message {
  status: number;
  title: string;
  text: string;
  form?: MessageForm;
  link?: { label: string; href: string };
}

export function signInPage(context: PageContext, handoff?: Handoff): Reply {
  return scriptedPage(context, "sign-in", "Sign in", handoff);
}

/** An error or a question, in the look of the sign-in page. It runs no script, and all that it is given stays text. */
export function messagePage(context: PageContext, { status, title, text, form, link }: Message): Reply {
  const onward = link && html`<a class="button ${form ? "" : "primary"}" href="${link.href}">${link.label}</a>`;
  const choices = form ? formOf(form, onward) : onward && html`<div class="choices">${onward}</div>`;
  const main = html`<main><div class="card narrow"><h1>${title}</h1><p class="lead">${text}</p>${choices}</div></main>`;
  return layout(context, { status, title, page: "message", main, hasForm: form !== undefined });
}

export function notFoundPage(context: PageContext): Reply {
  return messagePage(context, {
    status: 404,
    title: "There is no such page",
    text: "Check the address for a typing mistake.",
    link: { label: "Go to the sign-in page", href: `${siteOf(context).data.basePath}/` },
  });
}

/** For a browser that holds the address of a login, but did not begin it. It may be a stranger's login. */
export function startAgainPage(context: PageContext, { appName, appUrl }: App): Reply {
  return messagePage(context, {
    status: 400,
    title: `Start again at ${appName}`,
    text: "To keep your account safe, a sign-in must begin and end in the same browser. Open the app here, and sign in from there.",
    link: { label: `Open ${new URL(appUrl).host}`, href: appUrl },
  });
}

function formOf({ action, fields = {}, buttons }: MessageForm, link?: Html): Html {
  const hidden = Object.entries(fields).map(
    ([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`,
  );
  const choices = buttons.map(({ label, name, value }, index) => {
    const field = name === undefined ? undefined : html` name="${name}" value="${value}"`;
    return html`<button class="${index === 0 ? "button primary" : "button"}"${field}>${label}</button>`;
  });
  return html`<form class="choices" method="post" action="${action}">${hidden}${choices}${link}</form>`;
}

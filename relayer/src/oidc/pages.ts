import type { IncomingMessage } from "node:http";
import type { ErrorOut, KoaContextWithOIDC } from "oidc-provider";
import type { RelayerError } from "../errors";
import { Reply } from "../http/reply";
import { type Message, messagePage } from "../pages/sign-in-page";
import type { PageContext } from "../pages/site";

type Hook<Rest extends unknown[] = []> = (ctx: KoaContextWithOIDC, ...rest: Rest) => void;

export const LOGIN_OVER = "This sign-in has expired, or began in another browser. Go back to the app and start again.";

export function errorPage(context: PageContext, { status, message }: Pick<RelayerError, "status" | "message">): Reply {
  return messagePage(context, { status, title: "That did not work", text: message });
}

/** One of the relayer's own refusals: a page for a browser, and OAuth's shape for a client. */
export function oidcRefusal(context: PageContext, request: IncomingMessage, error: RelayerError): Reply {
  if (request.headers.accept?.includes("text/html")) return errorPage(context, error);
  return new Reply(error.status, { error: oauthCodeOf(error.status), error_description: error.message });
}

function oauthCodeOf(status: number): string {
  if (status === 429 || status === 503) return "temporarily_unavailable";
  return status < 500 ? "invalid_request" : "server_error";
}

/** The library's pages, in the look of ours. */
export function pageHooks(context: PageContext): {
  renderError: Hook<[ErrorOut]>;
  logoutSource: Hook;
  postLogoutSuccessSource: Hook;
} {
  const show = (ctx: KoaContextWithOIDC, message: Message): void => answer(ctx, messagePage(context, message));
  const signedOut: Hook = (ctx) => show(ctx, { status: 200, title: "Signed out", text: "You can close this page." });
  return {
    renderError(ctx, { error, error_description: description }) {
      if (isRepeatedLogout(ctx)) return signedOut(ctx);
      const message = ctx.oidc.route === "resume" ? LOGIN_OVER : `The request was refused: ${description ?? error}.`;
      answer(ctx, errorPage(context, { status: ctx.status, message }));
    },
    logoutSource(ctx) {
      const { client, params } = ctx.oidc;
      const uri = params?.post_logout_redirect_uri ?? client?.redirectUris?.[0];
      show(ctx, {
        status: 200,
        title: "Sign out?",
        text: `This signs you out of each app that you entered through ${context.settings.name} in this browser.`,
        form: {
          action: ctx.oidc.urlFor("end_session_confirm"),
          fields: { xsrf: String(ctx.oidc.session?.state?.secret) },
          buttons: [{ label: "Sign out", name: "logout", value: "yes" }],
        },
        // An app's page for after a logout would say that the user is signed out, so this leads to its front page.
        link: {
          label: "Stay signed in",
          href: uri ? new URL("/", String(uri)).href : `${context.settings.publicUrl}/`,
        },
      });
    },
    postLogoutSuccessSource: signedOut,
  };
}

/** As after a double click. Another site's form comes without the cookie, so it would not show whether there is a session. */
function isRepeatedLogout({ oidc, headers }: KoaContextWithOIDC): boolean {
  const isOwnForm = headers.origin === new URL(oidc.issuer).origin;
  return oidc.route === "end_session_confirm" && isOwnForm && oidc.session !== undefined && !oidc.session.accountId;
}

function answer(ctx: KoaContextWithOIDC, { status, headers, body }: Reply): void {
  ctx.status = status;
  ctx.set(headers as Record<string, string>);
  ctx.body = body;
}

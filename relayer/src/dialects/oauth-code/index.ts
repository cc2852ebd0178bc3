import { z } from "zod";
import { RelayerError } from "../../errors";
import { refreshOptionsOf, retryKey } from "../../http/refresh-options";
import { type AnyRoute, type Call, route } from "../../http/route";
import { address, opaqueToken } from "../../http/schemas";
import type { Services } from "../../services";
import type { IssuedSession } from "../../sessions/session";
import { messageAnswer, messageBody, tokenAnswer, tokenBody } from "./answers";
import { type AuthorizeContext, authorizeRoute, codeChallenge, redirectTarget, redirectUri } from "./authorize";
import { proveCode } from "./codes";
import { type CookieContext, cookieRoutes } from "./cookie";
import { oauthError, refuse } from "./errors";

const tokenRequest = z.object({
  grant_type: z.string().min(1, "must not be empty"),
  code: z.string().optional(),
  redirect_uri: redirectUri.optional(),
  // RFC 6749, section 3.2: a field with no value counts as left out.
  refresh_token: opaqueToken.or(z.literal("")).optional(),
  retry_key: retryKey.or(z.literal("")).optional(),
  code_verifier: z
    .string()
    .regex(/^([\w.~-]{43,128})?$/, "must be 43 to 128 letters, digits or any of - . _ ~")
    .optional(),
});

function required(name: string, value: string | undefined): string {
  if (!value) throw new RelayerError("invalid_request", `${name} is missing.`);
  return value;
}

type Context = Pick<Services, "admission" | "evmSignatures"> & CookieContext & AuthorizeContext;

export function oauthCode(services: Context): AnyRoute[] {
  const { challenges, origins, admission, sessions } = services;
  const originOf = (uri: string | undefined): string | undefined =>
    uri ? redirectTarget(origins, uri).origin : undefined;

  async function redeem({ body, request, device }: Call<z.output<typeof tokenRequest>>): Promise<IssuedSession> {
    const code = required("code", body.code);
    const { wallet, voucher, origin: signedFor } = await proveCode(services, code, body.code_verifier);
    const stated = [signedFor, originOf(body.redirect_uri), request.headers.origin].filter(Boolean);
    if (new Set(stated).size > 1) throw new RelayerError("invalid_token", "The code is for another origin.");
    return admission.admit({ wallet, voucher, method: "oauth-code", origin: origins.audience(stated[0]) }, { device });
  }

  return [
    route({
      method: "get",
      path: "/oauth/eth-get-message",
      summary: "The message to sign. With redirect_uri, its code is good for that origin alone",
      query: z.object({ address, redirect_uri: redirectUri.optional(), code_challenge: codeChallenge.optional() }),
      answers: { 200: messageAnswer },
      refuse,
      handle: ({ query: { address, redirect_uri, code_challenge } }) =>
        messageBody(challenges, { address, origin: originOf(redirect_uri), codeChallenge: code_challenge }),
    }),
    route({
      method: "post",
      path: "/oauth/token",
      summary: "Trade a code or a refresh token for tokens",
      body: tokenRequest,
      form: true,
      answers: { 200: tokenAnswer.extend({ refresh_token: z.string() }) },
      errors: ["invalid_signature", "access_denied", "chain_unavailable"],
      refuse,
      async handle(call) {
        const { grant_type, refresh_token, retry_key } = call.body;
        if (grant_type !== "authorization_code" && grant_type !== "refresh_token") {
          return oauthError(400, "unsupported_grant_type", "grant_type must be authorization_code or refresh_token.");
        }
        const issued = await (grant_type === "refresh_token"
          ? sessions.refresh(
              required("refresh_token", refresh_token),
              refreshOptionsOf(services.settings, call, retry_key),
            )
          : redeem(call));
        return { ...tokenBody(issued), refresh_token: issued.refreshToken };
      },
    }),
    ...cookieRoutes(services),
    authorizeRoute(services),
  ];
}

import { z } from "zod";
import type { ConfigResponse } from "../../../../sdk/src/protocol";
import type { Services } from "../../services";
import { METHODS, type Method } from "../../settings/definitions";
import { Reply } from "../reply";
import { type AnyRoute, route } from "../route";

const JWKS_PATH = "/.well-known/jwks.json";

const configAnswer = z.object({
  chainId: z.int(),
  contract: z.string().nullable().describe("Null if the relayer has no chain"),
  contractVersion: z.int().nullable(),
  checkedOrigin: z.enum(["off", "sensitive", "always"]),
  originAllowed: z.literal(false).optional().describe("Only for a page whose origin is not in AUTH_ORIGINS"),
  development: z.literal(true).optional(),
  passkeys: z.object({ factory: z.string(), domain: z.string().optional() }).optional(),
  methods: z.array(z.enum(METHODS)),
  issuer: z.string(),
  name: z.string(),
  chain: z.object({
    name: z.string(),
    rpcUrl: z.string().optional(),
    explorerUrl: z.string().optional(),
    currency: z.string(),
  }),
});

type Context = Pick<
  Services,
  "settings" | "development" | "chains" | "contract" | "origins" | "signingKeys" | "contractVersion" | "passkeys"
>;

function configOf({ settings, development, chains, contract, contractVersion = 1, passkeys }: Context): ConfigResponse {
  const chainId = chains.homeId;
  const canBeChecked = (method: Method): boolean =>
    method !== "authenticate" && (method !== "sign-in" || contractVersion > 1);
  return {
    chainId,
    ...(contract === undefined ? { contract: null, contractVersion: null } : { contract, contractVersion }),
    // So that no client asks a wallet for a proof that is sure to be refused.
    methods: settings.checkedOrigin === "always" ? settings.methods.filter(canBeChecked) : settings.methods,
    checkedOrigin: settings.checkedOrigin,
    ...(development && { development }),
    ...(passkeys && { passkeys: { factory: passkeys.factory.address, domain: settings.passkeyDomain } }),
    issuer: settings.publicUrl,
    name: settings.name,
    chain: {
      name: settings.chainName,
      rpcUrl: settings.publicRpcUrl,
      explorerUrl: settings.explorerUrl,
      currency: settings.currency,
    },
  };
}

/** It serves to verify tokens. Apps that sign users in have the provider at `/oidc`, which is another issuer. */
function issuerDocument({ settings: { publicUrl } }: Context): object {
  return {
    issuer: publicUrl,
    jwks_uri: publicUrl + JWKS_PATH,
    id_token_signing_alg_values_supported: ["ES256"],
    // The standard requires these, and strict parsers refuse a document without them.
    authorization_endpoint: `${publicUrl}/oidc/authorize`,
    response_types_supported: ["code"],
    subject_types_supported: ["public"],
  };
}

export function discoveryRoutes(context: Context): AnyRoute[] {
  const { origins, signingKeys } = context;
  const config = configOf(context);
  return [
    route({
      method: "get",
      path: "/v1/config",
      summary: "The chain, the contract and the methods on offer",
      cors: "public",
      answers: { 200: configAnswer },
      // A browser hides every other refusal from such a page, as a network error.
      handle: ({ request: { headers } }) =>
        headers.origin === undefined || origins.allows(headers.origin) ? config : { ...config, originAllowed: false },
    }),
    route({
      method: "get",
      path: "/.well-known/openid-configuration",
      summary: "The issuer and keys of access tokens, for a service that is given only the issuer's URL",
      cors: "public",
      unlimited: true,
      answers: { 200: z.looseObject({ issuer: z.string(), jwks_uri: z.string() }) },
      handle: () => new Reply(200, issuerDocument(context), { "cache-control": "public, max-age=3600" }),
    }),
    route({
      method: "get",
      path: JWKS_PATH,
      summary: "The public keys that verify tokens",
      cors: "public",
      unlimited: true,
      answers: { 200: z.object({ keys: z.array(z.looseObject({ kid: z.string(), kty: z.string() })) }) },
      async handle() {
        const keys = (await signingKeys.published()).map((key) => key.publicJwk);
        return new Reply(200, { keys }, { "cache-control": "public, max-age=60" });
      },
    }),
  ];
}

import { databaseUrl, filePath } from "./database-url";
import * as parse from "./parsers";

export const METHODS = ["sign-in", "authenticate", "siwe", "solana"] as const;
export const DIALECTS = ["user-nonce", "register-login", "oauth-code", "graphql", "partner", "signed-request"] as const;
export type Method = (typeof METHODS)[number];
export type Dialect = (typeof DIALECTS)[number];

export interface Definition<Value> {
  name: string;
  parse: parse.Parser<Value>;
  /** The text that stands in when the setting is absent or empty. */
  fallback?: string;
  required?: true;
}

function required<Value>(name: string, parser: parse.Parser<Value>): Definition<Value> {
  return { name, parse: parser, required: true };
}

function optional<Value>(name: string, parser: parse.Parser<Value>): Definition<Value | undefined> {
  return { name, parse: parser };
}

function preset<Value>(name: string, parser: parse.Parser<Value>, fallback: string): Definition<Value> {
  return { name, parse: parser, fallback };
}

const secret = parse.matching(/^.{32,}$/s, "at least 32 characters; make one with: openssl rand -hex 32");

/** The form that Standard Webhooks libraries take. */
const webhookSecret = parse.matching(
  /^(whsec_)?([A-Za-z0-9+/]{4}){8,}([A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=)?$/,
  "at least 24 bytes in base64; make one with: openssl rand -base64 32",
);

const schemaName = parse.matching(/^[a-z_][a-z0-9_]{0,62}$/, "a name of lower-case letters, digits and underscores");

const kmsKey = parse.matching(
  /^(arn:aws[a-z-]*:kms:[a-z\d-]+:\d{12}:(key|alias)\/[\w/-]+|projects\/[\w.:-]+\/locations\/[\w-]+\/keyRings\/[\w-]+\/cryptoKeys\/[\w-]+\/cryptoKeyVersions\/\d+)$/,
  "an AWS key's ARN (arn:aws:kms:…), or a Google Cloud key version (projects/…/cryptoKeyVersions/1)",
);

const dialects: parse.Parser<Dialect[]> = (value) => {
  const names = parse.listOf(parse.oneOf([...DIALECTS, "all", "none"]))(value);
  return DIALECTS.filter((dialect) => names.includes("all") || names.includes(dialect));
};

const settle: parse.Parser<number | "accepted"> = (value) => {
  if (value.toLowerCase() === "accepted") return "accepted";
  return Number(parse.matching(/^[1-9]\d{0,2}$/, "a number of confirmations from 1 to 999, or accepted")(value));
};

/** Every setting. docs/reference/settings.md explains each. */
export const DEFINITIONS = {
  port: preset("PORT", parse.integer(0, 65535), "3000"),
  host: preset("HOST", parse.text, "127.0.0.1"),
  publicUrl: optional("AUTH_PUBLIC_URL", parse.baseUrl),
  origins: required("AUTH_ORIGINS", parse.listOf(parse.origin)),
  secret: required("AUTH_SECRET", secret),
  previousSecret: optional("AUTH_PREVIOUS_SECRET", secret),
  databaseUrl: preset("AUTH_DATABASE_URL", databaseUrl, "authenticator.sqlite"),
  databaseSchema: optional("AUTH_DATABASE_SCHEMA", schemaName),
  methods: preset("AUTH_METHODS", parse.listOf(parse.oneOf(METHODS)), METHODS.join()),
  dialects: preset("AUTH_DIALECTS", dialects, "none"),
  checkedOrigin: preset("AUTH_CHECKED_ORIGIN", parse.oneOf(["off", "sensitive", "always"]), "off"),
  sessionMaxSeconds: optional("AUTH_SESSION_MAX_SECONDS", parse.integer(60, 315_360_000)),

  rpcUrls: optional("AUTH_RPC_URL", parse.listOf(parse.rpcUrl)),
  rpcTimeoutMs: preset("AUTH_RPC_TIMEOUT_MS", parse.integer(100, 60_000), "5000"),
  otherChainRpcUrls: optional("AUTH_CHAIN_RPC_URLS", parse.urlsByChain),
  contract: optional("AUTH_CONTRACT", parse.address),
  passkeyFactory: optional("AUTH_PASSKEY_FACTORY", parse.address),
  passkeyDomain: optional("AUTH_PASSKEY_DOMAIN", parse.domain),
  relayerKeys: optional("AUTH_RELAYER_KEY", parse.listOf(parse.privateKey)),
  deployerKey: optional("AUTH_DEPLOYER_KEY", parse.privateKey),
  deploySalt: optional("AUTH_DEPLOY_SALT", parse.text),
  contractVersion: optional("AUTH_CONTRACT_VERSION", parse.integer(1, 2)),
  kmsKeys: optional("AUTH_KMS_KEY", parse.listOf(kmsKey)),
  kmsEndpoint: optional("AUTH_KMS_ENDPOINT", parse.baseUrl),
  keystore: optional("AUTH_KEYSTORE", parse.text),
  keystorePassword: optional("AUTH_KEYSTORE_PASSWORD", parse.text),

  settle: preset("AUTH_SETTLE", settle, "1"),
  waitSeconds: preset("AUTH_WAIT_SECONDS", parse.integer(0, 120), "25"),
  finalityBlocks: optional("AUTH_FINALITY_BLOCKS", parse.integer(1, 10_000)),
  pace: optional("AUTH_PACE", parse.oneOf(["frugal", "eager"])),
  pollMs: optional("AUTH_POLL_MS", parse.integer(10, 60_000)),
  bumpSeconds: preset("AUTH_BUMP_SECONDS", parse.integer(1, 3600), "30"),
  batchSize: preset("AUTH_BATCH_SIZE", parse.integer(1, 250), "100"),
  batchWaitSeconds: preset("AUTH_BATCH_WAIT_SECONDS", parse.integer(0, 3600), "0"),
  revocationSeconds: optional("AUTH_REVOCATION_SECONDS", parse.integer(1, 3600)),
  maxQueue: preset("AUTH_MAX_QUEUE", parse.integer(1, 1_000_000), "5000"),
  dailyBudget: optional("AUTH_DAILY_BUDGET", parse.amountOf("ether")),
  maxFee: optional("AUTH_MAX_FEE_GWEI", parse.amountOf("gwei")),
  maxWalletGas: preset("AUTH_MAX_WALLET_GAS", parse.integer(0, 5_000_000), "1000000"),
  lowBalance: optional("AUTH_LOW_BALANCE", parse.amountOf("ether")),

  rateLimit: preset("AUTH_RATE_LIMIT", parse.onOff, "on"),
  requestsPerMinute: preset("AUTH_REQUESTS_PER_MINUTE", parse.integer(1, 1_000_000), "600"),
  sponsoredPerHour: preset("AUTH_SPONSORED_PER_HOUR", parse.integer(1, 1_000_000), "200"),
  trustProxy: optional("AUTH_TRUST_PROXY", parse.proxies),
  proxySecret: optional("AUTH_PROXY_SECRET", secret),
  accessRules: optional("AUTH_ACCESS_RULES", filePath),
  sponsoredCalls: optional("AUTH_SPONSORED_CALLS", filePath),
  hookUrl: optional("AUTH_HOOK_URL", parse.httpUrl),
  hookSecret: optional("AUTH_HOOK_SECRET", webhookSecret),
  admins: optional("AUTH_ADMINS", parse.listOf(parse.address)),

  logLevel: preset("AUTH_LOG_LEVEL", parse.oneOf(["debug", "info", "warn", "error", "silent"]), "info"),
  metricsToken: optional("AUTH_METRICS_TOKEN", secret),
  webhookUrl: optional("AUTH_WEBHOOK_URL", parse.httpUrl),
  webhookSecret: optional("AUTH_WEBHOOK_SECRET", webhookSecret),

  name: preset("AUTH_NAME", parse.matching(/^\P{Cc}{1,64}$/u, "one line of at most 64 characters"), "Authenticator"),
  logo: optional("AUTH_LOGO", parse.text),
  color: optional("AUTH_COLOR", parse.matching(/^#?([0-9a-f]{3}){1,2}$/i, "a hex colour such as 4f46e5")),
  chainName: optional("AUTH_CHAIN_NAME", parse.text),
  currency: optional("AUTH_CURRENCY", parse.matching(/^\w{2,6}$/, "a symbol of 2 to 6 letters")),
  publicRpcUrl: optional("AUTH_PUBLIC_RPC_URL", parse.httpUrl),
  explorerUrl: optional("AUTH_EXPLORER_URL", parse.baseUrl),
  walletConnectProjectId: optional("AUTH_WALLETCONNECT_PROJECT_ID", parse.matching(/^[\w-]{1,64}$/, "a project id")),
} as const;

import { SetupError } from "../errors";
import { DEFINITIONS, type Definition } from "./definitions";
import { readSecretFile, SECRET_NAMES } from "./secret-files";

export type Environment = Readonly<Record<string, string | undefined>>;

type Key = keyof typeof DEFINITIONS;
type Values = { readonly [K in Key]: (typeof DEFINITIONS)[K] extends Definition<infer Value> ? Value : never };

/** As the operator wrote them. Those that follow the chain are undefined unless they were given. */
export interface GivenSettings extends Values {
  readonly publicUrl: string;
}

/** The settings that follow the chain unless the operator gives them. */
export interface ChainDefaults {
  readonly finalityBlocks: number;
  readonly pace: "frugal" | "eager";
  readonly pollMs: number;
  readonly revocationSeconds: number;
  readonly maxFee: bigint;
  readonly dailyBudget: bigint;
  readonly lowBalance: bigint;
  readonly currency: string;
  readonly chainName: string;
  readonly explorerUrl: string | undefined;
}

export type Settings = GivenSettings & ChainDefaults;

export function usesContract({ methods }: Pick<Values, "methods">): boolean {
  return methods.includes("sign-in") || methods.includes("authenticate");
}

/** `docker run --env-file` and Windows' `set` pass quotes on, where a shell and `.env` would drop them. */
function unquote(text: string): string {
  return text
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
    .trim();
}

/** Whether a setting is given, itself or as a file. */
export function isSet(environment: Environment, name: string): boolean {
  return [name, `${name}_FILE`].some((form) => unquote(environment[form] ?? ""));
}

/** Reads some settings, for a command that needs no others. One error names every wrong one. */
export function readSomeSettings<K extends Key>(environment: Environment, keys: readonly K[]): Pick<Values, K> {
  const problems: string[] = [];
  const entries = keys.map((key) => {
    const { name, parse, fallback, required }: Definition<unknown> = DEFINITIONS[key];
    const given = unquote(environment[name] ?? "");
    const path = SECRET_NAMES.includes(name) && unquote(environment[`${name}_FILE`] ?? "");
    try {
      if (given && path) throw new Error(`and ${name} are both set: keep one`);
      const text = path ? unquote(readSecretFile(path)) : given || fallback;
      if (text === undefined && required) throw new Error("is not set");
      if (text?.includes("\ufffd")) throw new Error("holds bytes that are not UTF-8: save the file as UTF-8");
      return [key, text === undefined ? undefined : parse(text)];
    } catch (error) {
      problems.push(`${name}${path ? "_FILE" : ""} ${(error as Error).message}.`);
      return [key, undefined];
    }
  });
  if (problems.length > 0) throw new SetupError(problems.join("\n"));
  return Object.fromEntries(entries);
}

const MEANT_FOR_RULES = /^AUTH_ACC?ESS?_?RULE/i;

export function readSettings(environment: Environment): GivenSettings {
  const values = readSomeSettings(environment, Object.keys(DEFINITIONS) as Key[]);
  if (!values.rpcUrls && usesContract(values)) {
    throw new SetupError("AUTH_RPC_URL is not set. Name a node, or set AUTH_METHODS=siwe,solana, which need none.");
  }
  // Other unknown names get only a warning, but to ignore this one would let everyone in.
  const misnamed = Object.keys(environment).find((name) => MEANT_FOR_RULES.test(name) && isSet(environment, name));
  if (misnamed && !values.accessRules) {
    throw new SetupError(`${misnamed} is not a setting. Name the rules' file in AUTH_ACCESS_RULES.`);
  }
  if (values.webhookUrl && !values.webhookSecret) throw new SetupError("AUTH_WEBHOOK_URL needs AUTH_WEBHOOK_SECRET.");
  if (values.hookUrl && !values.hookSecret) throw new SetupError("AUTH_HOOK_URL needs AUTH_HOOK_SECRET.");
  if (values.settle !== "accepted" && values.settle > (values.finalityBlocks ?? values.settle)) {
    throw new SetupError("AUTH_SETTLE must not be more than AUTH_FINALITY_BLOCKS.");
  }
  return { ...values, publicUrl: values.publicUrl ?? `http://localhost:${values.port}` };
}

import { FunctionFragment } from "ethers";
import { z } from "zod";
import { readJsonFile } from "../../accounts/access/json-file";
import * as parse from "../../settings/parsers";
import type { AppBudget } from "../../transactions/job";

/** What the relayer pays for at one origin. Addresses are in lower case. */
export interface AppPolicy {
  readonly origin: string;
  readonly forwarder: string;
  readonly callsPerUserPerDay: number;
  /** In wei. */
  readonly dailyBudget: bigint;
  /** By address. Under `dev`, `*` stands for any contract, and has no list of functions. */
  readonly contracts: ReadonlyMap<string, { gas: number; functions?: ReadonlyMap<string, string> }>;
}

const MAX_GAS = 5_000_000;

/** A setting's parser, as a field of the file. */
function parsedBy<Value>(parser: parse.Parser<Value>): z.ZodType<Value> {
  return z.string().transform((text, context) => {
    try {
      return parser(text);
    } catch (error) {
      context.addIssue({ code: "custom", message: (error as Error).message });
      return z.NEVER;
    }
  });
}

/** Its selector and its signature. */
function functionOf(text: string): [string, string] {
  try {
    const fragment = FunctionFragment.from(text);
    return [fragment.selector, fragment.format()];
  } catch {
    throw new Error("must be a function's signature, such as move(int8,int8)");
  }
}

function distinctBy<Item>(item: z.ZodType<Item>, name: keyof Item & string): z.ZodType<Item[]> {
  const areDistinct = (items: Item[]): boolean => new Set(items.map((each) => each[name])).size === items.length;
  return z.array(item).refine(areDistinct, `names the same ${name} twice`);
}

const address = parsedBy((text) => parse.address(text).toLowerCase());

const contract = z.strictObject({
  address,
  functions: z.array(parsedBy(functionOf)).min(1, "must name a function"),
  gas: z.int().min(5000).max(MAX_GAS),
});

const app = z.strictObject({
  origin: parsedBy(parse.origin),
  forwarder: address,
  contracts: distinctBy(contract, "address"),
  callsPerUserPerDay: z.int().min(0).max(1_000_000_000),
  dailyBudget: parsedBy(parse.amountOf("ether")),
});

const policy = z.strictObject({ $schema: z.string().optional(), apps: distinctBy(app, "origin") });

/** Throws an error that names the field at fault. */
export function readPolicyFile(path: string): AppPolicy[] {
  const { data, error } = policy.safeParse(readJsonFile(path));
  if (!data) {
    throw new Error(
      error.issues.map(({ path, message }) => `${z.core.toDotPath(path) || "the file"}: ${message}`).join("; "),
    );
  }
  return data.apps.map(({ contracts, ...rest }) => ({
    ...rest,
    contracts: new Map(
      contracts.map(({ address, gas, functions }) => [address, { gas, functions: new Map(functions) }]),
    ),
  }));
}

export function budgetOf({ origin, dailyBudget }: AppPolicy): AppBudget {
  return { app: origin, daily: dailyBudget };
}

/** The function that `data` calls, with the gas that it may have. Undefined if the app's policy does not list it. */
export function listingOf(app: AppPolicy, to: string, data: string): { name: string; gas: number } | undefined {
  const listed = app.contracts.get(to) ?? app.contracts.get("*");
  const selector = data.slice(0, 10);
  // With less than a selector, the user's address that is appended to the data would complete it.
  const name = selector.length === 10 && (listed?.functions ? listed.functions.get(selector) : selector);
  return listed && name ? { name, gas: listed.gas } : undefined;
}

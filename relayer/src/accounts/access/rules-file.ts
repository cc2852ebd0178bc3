// The file of AUTH_ACCESS_RULES. docs/guides/access-rules.md describes it.
import { z } from "zod";
import { isAddress } from "../../crypto/address";
import { readJsonFile } from "./json-file";

export const ROLE_PATTERN = /^[\w.:-]{1,64}$/;

const KINDS = ["allow", "deny", "ether", "erc20", "erc721", "erc1155", "anyOf"] as const;
const MAX_RULES = 64;

/** JSON numbers lose digits, so a long one must be quoted. */
function numeral(pattern: RegExp, expected: string): z.ZodType<string> {
  return z
    .union([z.string().trim(), z.number()], expected)
    .refine(
      (value) => typeof value === "string" || String(value).length <= 15,
      "is too long a number. Put it in quotes",
    )
    .transform(String)
    .pipe(z.string().regex(pattern, expected));
}

const amount = numeral(/^(?=.*[1-9])\d{1,60}(\.\d{1,36})?$/, 'must be an amount above 0, such as "1500" or "0.5"');
const count = numeral(/^[1-9]\d{0,76}$/, "must be a whole number above 0");
const tokenId = numeral(/^(\d{1,78}|0x[0-9a-fA-F]{1,64})$/, "must be a token id");
const chainId = numeral(/^[1-9]\d{0,14}$/, "must be a chain id")
  .transform(Number)
  .optional();
const decimals = numeral(/^([12]?\d|3[0-6])$/, "must be a whole number from 0 to 36")
  .transform(Number)
  .optional();
const token = z
  .string()
  .trim()
  .refine(isAddress, "must be the token's address, in one case or with a correct checksum");
const list = z
  .union([z.string().trim(), z.array(z.string().trim())], "must be a file's path or an array of addresses")
  .refine((source) => Array.isArray(source) || !source.includes("://"), "must be a file, not a URL. Download it first");
const column = z.string().trim().min(1, "must be a header").optional();
const role = z.string().trim().regex(ROLE_PATTERN, "must be 1 to 64 of A-Z a-z 0-9 _ . : -").optional();

const TESTS = {
  allow: z.strictObject({ allow: list, column, chainId }),
  ether: z.strictObject({ ether: amount, chainId }),
  erc20: z.strictObject({ erc20: token, min: amount.optional(), decimals, chainId }),
  erc721: z.strictObject({ erc721: token, min: count.optional(), chainId }),
  erc1155: z.strictObject({ erc1155: token, id: tokenId, min: count.optional(), chainId }),
};
const deny = z.strictObject({ deny: list, column });
const anyOf = z.strictObject({ anyOf: z.array(z.unknown()).min(1).max(MAX_RULES) });

export type Test = z.output<(typeof TESTS)[keyof typeof TESTS]>;

/** It holds if any of its tests does. Without a role, it must hold. */
interface Rule {
  tests: Test[];
  role: string | undefined;
}

interface Rules {
  denials: z.output<typeof deny>[];
  rules: Rule[];
}

/** Throws an error that names the line or the field. A key that is not known is an error: it may be a misspelt rule. */
export function readRules(path: string): Rules {
  const file = check(z.strictObject({ rules: z.array(z.unknown()).max(MAX_RULES) }), readJsonFile(path), "");
  const result: Rules = { denials: [], rules: [] };
  for (const [index, entry] of file.rules.entries()) {
    const place = `rules[${index}]`;
    if (kindOf(entry, place) === "deny") {
      result.denials.push(check(deny, entry, place));
      continue;
    }
    const { role: granted, ...rest } = check(z.looseObject({ role }), entry, place);
    const tests =
      "anyOf" in rest
        ? check(anyOf, rest, place).anyOf.map((test, inner) => readTest(test, `${place}.anyOf[${inner}]`))
        : [readTest(rest, place)];
    result.rules.push({ tests, role: granted });
  }
  return result;
}

function readTest(entry: unknown, place: string): Test {
  const kind = kindOf(entry, place);
  if (kind === "deny" || kind === "anyOf") throw new Error(`${place}: ${kind} cannot stand inside anyOf`);
  return check<Test>(TESTS[kind], entry, place);
}

function kindOf(entry: unknown, place: string): (typeof KINDS)[number] {
  const [kind, second] = KINDS.filter((name) => name in Object(entry));
  if (!kind || second) throw new Error(`${place} must have exactly one of ${KINDS.join(", ")}`);
  return kind;
}

function check<Output>(schema: z.ZodType<Output>, input: unknown, place: string): Output {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0] as z.core.$ZodIssue;
  throw new Error(`${[place, ...path].filter(Boolean).join(".") || "the file"}: ${message}`);
}

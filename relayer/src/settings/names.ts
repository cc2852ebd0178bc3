import { distance } from "fastest-levenshtein";
import { DEFINITIONS } from "./definitions";
import type { Environment } from "./read";
import { SECRET_NAMES } from "./secret-files";

export const SETTING_NAMES: readonly string[] = [
  ...Object.values(DEFINITIONS).map(({ name }) => name),
  ...SECRET_NAMES.map((name) => `${name}_FILE`),
];

/** `AUTH_` in any case, or with two of its letters swapped. */
const OUR_PREFIX = /^(AUTH|UATH|ATUH|AUHT)[_.-]/i;
const MOST_EDITS = 3;

function likelyMeant(name: string): string | undefined {
  const typed = name.toUpperCase();
  const edits = (known: string): number => distance(typed, known);
  const byNearness = SETTING_NAMES.toSorted((one, other) => edits(one) - edits(other));
  const isPart = (known: string): boolean => `${known}_`.startsWith(`${typed}_`) || typed === `AUTH_${known}`;
  return byNearness.find(isPart) ?? byNearness.find((known) => edits(known) <= MOST_EDITS);
}

/** A sentence for each `AUTH_` name that nothing reads. It is no error, since other software uses the prefix too. */
export function describeUnknownNames(environment: Environment): string[] {
  return Object.keys(environment)
    .filter((name) => OUR_PREFIX.test(name) && !SETTING_NAMES.includes(name))
    .map((name) => {
      const meant = likelyMeant(name);
      return `${name} is not a setting, and is ignored.${meant ? ` Did you mean ${meant}?` : ""}`;
    });
}

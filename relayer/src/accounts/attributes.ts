// What a backend may store on a user, whether it comes by the admin API or by an import.
import { z } from "zod";
import { ROLE_PATTERN } from "./access/rules-file";

/** Every token carries them, and so does a proxy's header. */
const MAX_ROLES = 20;
const MAX_METADATA_BYTES = 8 * 1024;
const MAX_METADATA_DEPTH = 10;

export const storedRoles = z
  .array(z.string("must be text").regex(ROLE_PATTERN, "must be 1 to 64 of A-Z a-z 0-9 _ . : -"), "must be a list")
  .max(MAX_ROLES, `must be at most ${MAX_ROLES}`)
  .transform((roles) => [...new Set(roles)]);

/** Not a `z.record`, which would drop a key named `__proto__` in silence. */
export const storedMetadata = z
  .custom<Record<string, unknown>>()
  .superRefine((value, context) => {
    const message = metadataFault(value);
    if (message) context.addIssue({ code: "custom", message });
  })
  .meta({ type: "object" });

function metadataFault(value: unknown): string | undefined {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return "must be an object";
  const isLarge = (): boolean => Buffer.byteLength(JSON.stringify(value)) > MAX_METADATA_BYTES;
  return memberFault(value, 1) ?? (isLarge() ? `must be at most ${MAX_METADATA_BYTES} bytes of JSON` : undefined);
}

function memberFault(value: unknown, depth: number): string | undefined {
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return "holds a number over 2^53, which would lose digits. Send it as a string";
  }
  if (typeof value !== "object" || value === null) return undefined;
  if (depth > MAX_METADATA_DEPTH) return `must nest at most ${MAX_METADATA_DEPTH} levels deep`;
  return Object.values(value)
    .map((member) => memberFault(member, depth + 1))
    .find(Boolean);
}

import type { z } from "zod";
import { storedMetadata, storedRoles } from "../attributes";
import type { Columns } from "./columns";

/** A record's roles and metadata, as JSON. Throws if either breaks a limit. */
export function readAttributes(
  values: Record<string, unknown>,
  columns: Columns,
): Record<"roles" | "metadata", string | null> {
  function read(name: string | undefined, schema: z.ZodType, fromText: (text: string) => unknown): string | null {
    const value = name === undefined ? "" : (values[name] ?? "");
    if (value === "") return null;
    const { data, error } = schema.safeParse(typeof value === "string" ? fromText(value) : value);
    if (error) throw new Error(`${name} ${error.issues[0]?.message}`);
    return JSON.stringify(data);
  }
  return {
    roles: read(columns.roles[0], storedRoles, toRoles),
    metadata: read(columns.metadata[0], storedMetadata, fromJson),
  };
}

/** JSON, PostgreSQL's `{a,b}`, or names with commas or semicolons between them. A space may be part of a name. */
function toRoles(text: string): unknown {
  if (text.trimStart().startsWith("[")) return fromJson(text);
  const names = text.replace(/^\{(.*)\}$/, "$1").split(/[,;|]/);
  return names.map((name) => name.trim()).filter(Boolean);
}

/** Text that is not JSON stays text, which the schemas refuse. */
function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

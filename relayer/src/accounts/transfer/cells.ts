/** MongoDB wraps a value in its type, as in `{"$oid": "…"}`. */
export function toText(value: unknown): string {
  if (typeof value !== "object" || value === null) return String(value ?? "").trim();
  const [[key = "", inner] = []] = Object.entries(value);
  if (key.startsWith("$")) return toText(inner);
  throw new Error("has a list or an object where one value belongs");
}

/** A private key in the wrong column must not be repeated. */
export function shown(text: string): string {
  return JSON.stringify(text.length > 48 ? `${text.slice(0, 6)}…` : text);
}

import { asUser } from "../shared/page";

/** How often what the operator sees is loaded again. */
export const REFRESH_MS = 10_000;

export function callAdmin<Answer>(
  method: "GET" | "POST" | "PATCH" | "DELETE",
  path: string,
  body?: object,
): Promise<Answer> {
  return asUser.request(method, `/v1/admin${path}`, { body });
}

import { connectRelayer, type Fetch } from "../client/http";
import { type AdminClient, adminClient } from "../protocol/admin";
import { AuthError } from "../protocol/errors";

export interface AdminClientOptions {
  relayerUrl: string;
  /** From `wallet-authenticator server-keys create`. Never send it to a browser. */
  key: string;
  fetch?: Fetch;
}

/**
 * Manages users from a backend. No call is retried, and each is safe to repeat.
 *
 * @example
 * const admin = createAdminClient({ relayerUrl, key: process.env.SERVER_KEY });
 * await admin.updateUser(address, { roles: ["editor"] });
 */
export function createAdminClient({ relayerUrl, key, fetch }: AdminClientOptions): AdminClient {
  // `fetch` would refuse any other header with an error that quotes it.
  if (typeof key !== "string" || !/^[!-~]+$/.test(key.trim())) {
    throw new AuthError("invalid_argument", "key must be a server key, from `server-keys create`.");
  }
  const relayer = connectRelayer({ relayerUrl, fetch });
  const headers = { Authorization: `Bearer ${key.trim()}` };
  return adminClient(({ method, path, id = "", query, body }) => {
    const search = query ? `?${new URLSearchParams(query)}` : "";
    const url = path.replace(":id", encodeURIComponent(id)) + search;
    return relayer.request(method.toUpperCase(), url, { body, headers });
  });
}

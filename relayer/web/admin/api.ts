import { connectRelayer } from "../../../sdk/src/client/http";
import { auth, relayerUrl } from "../shared/page";

const relayer = connectRelayer({ relayerUrl, fetch: auth.fetch });

export function callAdmin<Answer>(
  method: "GET" | "POST" | "PATCH" | "DELETE",
  path: string,
  body?: object,
): Promise<Answer> {
  return relayer.request(method, `/v1/admin${path}`, { body });
}

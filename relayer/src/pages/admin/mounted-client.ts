import { type AdminClient, adminClient } from "../../../../sdk/src/protocol/admin";
import { AuthError } from "../../../../sdk/src/protocol/errors";
import { validate } from "../../http/input";
import { toRelayerError } from "../../http/refusals";
import type { AnyRoute, Call } from "../../http/route";
import { type UserRoutesContext, userRoutes } from "./user-routes";

/** The admin client of an app that mounts the relayer. It calls the routes' own handlers, so the two cannot differ. */
export function mountedAdminClient(context: UserRoutesContext): AdminClient {
  const routes = userRoutes(context);
  return adminClient(async ({ method, path, id, query, body = {} }) => {
    const route = routes.find((one) => one.method === method && one.path === path) as AnyRoute;
    try {
      const call: Partial<Call> = {
        params: route.params && validate(route.params, { id }, "path"),
        query: route.query && validate(route.query, query, "query"),
        body: route.body && validate(route.body, body, "body"),
      };
      return await route.handle(call as Call);
    } catch (thrown) {
      const { code, message, status, cause } = toRelayerError(thrown);
      throw new AuthError(code, message, { status, cause });
    }
  });
}

import { RelayerError } from "../../errors";
import { type AnyRoute, route } from "../../http/route";
import type { Session } from "../../sessions/session";
import { overviewAnswer } from "./answers";
import { type OverviewContext, readOverview } from "./overview";
import { type GuardContext, requireAdmin } from "./require-admin";
import { type UserRoutesContext, userRoutes } from "./user-routes";

export type AdminContext = GuardContext & OverviewContext & UserRoutesContext;

/** The guard is put on here, so that no route can be added without it. */
export function adminRoutes(context: AdminContext): AnyRoute[] {
  const overview = route({
    method: "get",
    path: "/v1/admin/overview",
    summary: "Balance, budget, queue, 30 days of spending and the latest transactions",
    answers: { 200: overviewAnswer },
    handle: () => readOverview(context),
  });
  return [overview, ...userRoutes(context)].map((unguarded) => ({
    ...unguarded,
    bearer: true,
    takesServerKey: true,
    errors: ["access_denied", "reauthentication_required", ...(unguarded.errors ?? [])],
    guard(_request, { session, serverKey }) {
      if (!serverKey) return requireAdmin(context, session as Session);
      if (serverKey.readOnly && unguarded.method !== "get") {
        throw new RelayerError("access_denied", "This server key is read-only.");
      }
    },
  }));
}

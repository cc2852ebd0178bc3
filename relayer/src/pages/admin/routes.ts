import { z } from "zod";
import type { User } from "../../accounts/users";
import { RelayerError } from "../../errors";
import { type AnyRoute, type Call, route } from "../../http/route";
import { sessionInfo } from "../../http/routes/sessions";
import { opaqueToken, successAnswer } from "../../http/schemas";
import type { Services } from "../../services";
import type { Session } from "../../sessions/session";
import { overviewAnswer, sessionsEndedAnswer, type UserSummary, userAnswer, usersAnswer } from "./answers";
import { type OverviewContext, readOverview } from "./overview";
import { type GuardContext, requireAdmin } from "./require-admin";

export type AdminContext = GuardContext & OverviewContext & Pick<Services, "users" | "sessions" | "ens" | "log">;

const PAGE_SIZE = 20;

const userParams = z.object({ id: opaqueToken });

/** The guard is put on here, so that no route can be added without it. */
export function adminRoutes(context: AdminContext): AnyRoute[] {
  return unguardedRoutes(context).map((unguarded) => ({
    ...unguarded,
    bearer: true,
    errors: ["access_denied", "reauthentication_required", ...(unguarded.errors ?? [])],
    async handle(call: Call) {
      const admin = call.session as Session;
      requireAdmin(context, admin);
      const answer = await unguarded.handle(call);
      if (unguarded.method !== "get") {
        const { id: userId } = call.params as z.infer<typeof userParams>;
        context.log.info({ admin: admin.wallet.address, action: unguarded.summary, userId }, "operator's action");
      }
      return answer;
    },
  }));
}

function unguardedRoutes(context: AdminContext): AnyRoute[] {
  const { users, sessions, ens } = context;

  async function findUser(id: string): Promise<User> {
    const user = await users.find(id);
    if (!user) throw new RelayerError("not_found", "There is no user with that id.");
    return user;
  }

  async function describe(user: User): Promise<UserSummary> {
    const [first] = user.wallets;
    return { ...summaryOf(user), ens: first && (await ens.find(first)) };
  }

  return [
    route({
      method: "get",
      path: "/v1/admin/overview",
      summary: "Balance, budget, queue, 30 days of spending and the latest transactions",
      answers: { 200: overviewAnswer },
      handle: () => readOverview(context),
    }),
    route({
      method: "get",
      path: "/v1/admin/users",
      summary: "Users, newest first, 20 at a time",
      query: z.object({
        query: z.string().trim().max(255).optional().describe("A whole id, username or address"),
        banned: z.literal("true").optional(),
        before: opaqueToken.optional(),
      }),
      answers: { 200: usersAnswer },
      async handle({ query }) {
        const found = await users.list({ ...query, banned: query.banned === "true", limit: PAGE_SIZE + 1 });
        const page = found.slice(0, PAGE_SIZE);
        return {
          users: await Promise.all(page.map(describe)),
          next: found.length > PAGE_SIZE ? page.at(-1)?.id : null,
        };
      },
    }),
    route({
      method: "get",
      path: "/v1/admin/users/:id",
      summary: "A user and their sessions",
      bearer: true,
      params: userParams,
      answers: { 200: userAnswer },
      errors: ["not_found"],
      async handle({ params, session }) {
        const user = await describe(await findUser(params.id));
        return { user, sessions: (await sessions.list(user.id)).map((theirs) => sessionInfo(theirs, session.id)) };
      },
    }),
    route({
      method: "delete",
      path: "/v1/admin/users/:id/sessions",
      summary: "End a user's sessions",
      params: userParams,
      answers: { 200: sessionsEndedAnswer },
      errors: ["not_found"],
      async handle({ params }) {
        const { id } = await findUser(params.id);
        return { success: true, sessionsEnded: await sessions.endAll(id, "ended_by_operator") };
      },
    }),
    route({
      method: "post",
      path: "/v1/admin/users/:id/ban",
      summary: "Ban a user and end their sessions",
      bearer: true,
      params: userParams,
      answers: { 200: sessionsEndedAnswer },
      errors: ["not_found", "conflict"],
      async handle({ params, session }) {
        const { id } = await findUser(params.id);
        if (id === session.userId)
          throw new RelayerError("conflict", "You cannot ban yourself: it would lock you out.");
        return { success: true, sessionsEnded: (await users.ban(id)).sessionsEnded };
      },
    }),
    route({
      method: "delete",
      path: "/v1/admin/users/:id/ban",
      summary: "Lift a user's ban",
      params: userParams,
      answers: { 200: successAnswer },
      errors: ["not_found"],
      async handle({ params }) {
        await users.unban((await findUser(params.id)).id);
        return { success: true };
      },
    }),
  ];
}

function summaryOf({ id, username, createdAt, bannedAt, wallets }: User): UserSummary {
  return {
    id,
    username,
    createdAt: new Date(createdAt).toISOString(),
    bannedAt: bannedAt === null ? null : new Date(bannedAt).toISOString(),
    wallets: wallets.map((wallet) => ({ ...wallet, linkedAt: new Date(wallet.linkedAt).toISOString() })),
  };
}

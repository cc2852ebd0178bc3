import { z } from "zod";
import { storedMetadata, storedRoles } from "../../accounts/attributes";
import type { User } from "../../accounts/users";
import { RelayerError } from "../../errors";
import { type AnyRoute, type Call, route } from "../../http/route";
import { sessionInfo } from "../../http/routes/sessions";
import { opaqueToken } from "../../http/schemas";
import type { Services } from "../../services";
import type { Wallet } from "../../wallet";
import { changedAnswer, sessionsEndedAnswer, type UserSummary, userAnswer, usersAnswer } from "./answers";
import { findNamed, noSuchUser, requireNamed } from "./named-user";

export type UserRoutesContext = Pick<Services, "users" | "sessions" | "ens" | "chains" | "log">;

/** Neither is set when the app that mounts the relayer calls. */
type Caller = Pick<Call, "session" | "serverKey">;

const PAGE_SIZE = 20;
const MAX_PAGE_SIZE = 200;

const params = z.object({ id: opaqueToken.describe("A user's id, an address or a wallet's id") });

const changes = z
  .strictObject({ roles: storedRoles.optional(), metadata: storedMetadata.optional() })
  .refine(({ roles, metadata }) => roles ?? metadata, "must have roles or metadata");

/** They check no right: `adminRoutes` adds the guard. */
export function userRoutes({ users, sessions, ens, chains, log }: UserRoutesContext): AnyRoute[] {
  /** Names cost RPC calls, and only the operator's page shows them. */
  async function describe({ session }: Caller, user: User): Promise<UserSummary> {
    const [first] = user.wallets;
    const profile = session && first && (await ens.find(first));
    return { ...summaryOf(user), ...(profile && { ens: profile }) };
  }

  function logChange({ session, serverKey }: Caller, action: string, userId: string, details?: object): void {
    const key = serverKey && { serverKey: serverKey.id, serverKeyName: serverKey.name };
    const by = session ? { admin: session.wallet.address } : (key ?? { mounted: true });
    log.info({ ...by, action, userId, ...details }, "operator's action");
  }

  /** A contract at the same address on another chain may be a stranger's, so it must be named in full. */
  function requireMeant(name: string, wallet: Wallet | undefined): void {
    if (!wallet?.chainId || wallet.chainId === chains.homeId || name.startsWith("eip155:")) return;
    const message = `That address signed in as a contract on another chain. If you mean that one, name it ${wallet.id}.`;
    throw new RelayerError("conflict", message);
  }

  return [
    route({
      method: "get",
      path: "/v1/admin/users",
      summary: "Users, newest first, a page at a time",
      query: z.object({
        query: z.string().trim().max(255).optional().describe("A whole id, username or address"),
        banned: z.literal("true").optional(),
        before: opaqueToken.optional(),
        limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(PAGE_SIZE),
      }),
      answers: { 200: usersAnswer },
      async handle(call) {
        const { banned, limit, ...filter } = call.query;
        const found = await users.list({ ...filter, banned: banned === "true", limit: limit + 1 });
        const page = found.slice(0, limit);
        return {
          users: await Promise.all(page.map((user) => describe(call, user))),
          next: found.length > limit ? page.at(-1)?.id : null,
        };
      },
    }),
    route({
      method: "get",
      path: "/v1/admin/users/:id",
      summary: "A user and their sessions",
      params,
      answers: { 200: userAnswer },
      errors: ["not_found", "conflict"],
      async handle(call) {
        const user = await describe(call, await requireNamed(users, call.params.id));
        const ownId = (call as Caller).session?.id ?? "";
        return { user, sessions: (await sessions.list(user.id)).map((theirs) => sessionInfo(theirs, ownId)) };
      },
    }),
    route({
      method: "patch",
      path: "/v1/admin/users/:id",
      summary: "Replace the roles or the metadata of a user, or of a wallet that has yet to sign in",
      params,
      body: changes,
      answers: { 200: userAnswer.pick({ user: true }) },
      errors: ["not_found", "conflict"],
      async handle(call) {
        const { user, wallet } = await findNamed(users, call.params.id);
        requireMeant(call.params.id, wallet);
        const updated = await users.update(wallet ?? (user as User).id, call.body);
        if (!updated) throw noSuchUser();
        logChange(call, "Update a user", updated.id, { fields: Object.keys(call.body), roles: call.body.roles });
        return { user: await describe(call, updated) };
      },
    }),
    route({
      method: "delete",
      path: "/v1/admin/users/:id",
      summary: "Delete a user, with their wallets, sessions, history and any ban",
      params,
      answers: { 200: changedAnswer },
      errors: ["not_found", "conflict"],
      async handle(call) {
        const { user, wallet } = await findNamed(users, call.params.id);
        if (!user) throw noSuchUser();
        requireMeant(call.params.id, wallet);
        await users.delete(user.id);
        logChange(call, "Delete a user", user.id);
        return { success: true, userId: user.id };
      },
    }),
    route({
      method: "delete",
      path: "/v1/admin/users/:id/sessions",
      summary: "End a user's sessions",
      params,
      answers: { 200: sessionsEndedAnswer },
      errors: ["not_found", "conflict"],
      async handle(call) {
        const { id } = await requireNamed(users, call.params.id);
        const sessionsEnded = await sessions.endAll(id, "ended_by_operator");
        logChange(call, "End a user's sessions", id);
        return { success: true, userId: id, sessionsEnded };
      },
    }),
    route({
      method: "post",
      path: "/v1/admin/users/:id/ban",
      summary: "Ban a user, or a wallet that has yet to sign in, and end their sessions",
      params,
      answers: { 200: sessionsEndedAnswer },
      errors: ["not_found", "conflict"],
      async handle(call) {
        const { user, wallet } = await findNamed(users, call.params.id);
        if (user && user.id === (call as Caller).session?.userId) {
          throw new RelayerError("conflict", "You cannot ban yourself: it would lock you out.");
        }
        const banned = await users.ban(wallet ?? (user as User).id);
        logChange(call, "Ban a user and end their sessions", banned.userId);
        return { success: true, ...banned };
      },
    }),
    route({
      method: "delete",
      path: "/v1/admin/users/:id/ban",
      summary: "Lift a user's ban",
      params,
      answers: { 200: changedAnswer },
      errors: ["not_found", "conflict"],
      async handle(call) {
        const { id } = await requireNamed(users, call.params.id);
        await users.unban(id);
        logChange(call, "Lift a user's ban", id);
        return { success: true, userId: id };
      },
    }),
  ];
}

function summaryOf({ id, username, roles, metadata, createdAt, bannedAt, wallets }: User): UserSummary {
  return {
    id,
    username,
    roles,
    metadata,
    createdAt: new Date(createdAt).toISOString(),
    bannedAt: bannedAt === null ? null : new Date(bannedAt).toISOString(),
    wallets: wallets.map((wallet) => ({ ...wallet, linkedAt: new Date(wallet.linkedAt).toISOString() })),
  };
}

// The calls with which a backend manages its users, over HTTP or on a relayer in its own process.
import { AuthError } from "./errors";
import type { LinkedWallet } from "./index";

/** What a backend stores on a user. */
export interface UserAttributes {
  /** Up to 20. Tokens carry them beside the roles of the access rules. */
  roles: string[];
  /** Up to 8 KiB of JSON, which the user never sees. */
  metadata: Record<string, unknown>;
}

export interface AdminUser extends UserAttributes {
  id: string;
  username: string | null;
  createdAt: string;
  bannedAt: string | null;
  /** Oldest first. */
  wallets: LinkedWallet[];
}

export interface ListUsersOptions {
  /** A whole id, username or address. */
  query?: string;
  /** Only those who are banned. */
  banned?: boolean;
  /** The `next` of the page before. */
  before?: string | null;
  /** Up to 200. Defaults to 20. */
  limit?: number;
}

/** `user` is a user's id, an address, or a wallet's id such as `eip155:8453:0x…`. An unknown one is `not_found`. */
export interface AdminClient {
  getUser(user: string): Promise<AdminUser>;
  /** By descending id. `next` is null on the last page. */
  listUsers(options?: ListUsersOptions): Promise<{ users: AdminUser[]; next: string | null }>;
  /** Replaces each field that is given. A wallet that has never signed in gets its user now. */
  updateUser(user: string, changes: Partial<UserAttributes>): Promise<AdminUser>;
  /** Also ends their sessions. A wallet that has never signed in can be banned too. */
  ban(user: string): Promise<{ userId: string; sessionsEnded: number }>;
  unban(user: string): Promise<{ userId: string }>;
  endSessions(user: string): Promise<{ userId: string; sessionsEnded: number }>;
  /** Deletes the user with their wallets, sessions, history and any ban. */
  deleteUser(user: string): Promise<{ userId: string }>;
}

export interface AdminRequest {
  method: "get" | "post" | "patch" | "delete";
  /** With `:id` where the user goes. */
  path: string;
  id?: string;
  query?: Record<string, string>;
  body?: object;
}

const USERS = "/v1/admin/users";

export function adminClient(send: (request: AdminRequest) => Promise<unknown>): AdminClient {
  async function sendAbout<Answer>(id: string, method: AdminRequest["method"], part = "", body?: object) {
    // A URL drops these from its path, and the request would then reach another route.
    if (typeof id !== "string" || /^\.{0,2}$|\p{Surrogate}/u.test(id)) {
      throw new AuthError("invalid_argument", "user must be a user's id or an address.");
    }
    return (await send({ method, path: `${USERS}/:id${part}`, id, body: body && asJson(body) })) as Answer;
  }

  return {
    getUser: async (user) => (await sendAbout<{ user: AdminUser }>(user, "get")).user,
    listUsers({ query, banned, before, limit } = {}) {
      const given = Object.entries({ query, banned: banned || null, before, limit });
      const fields = given.flatMap(([name, value]) =>
        value === undefined || value === null ? [] : [[name, `${value}`]],
      );
      const page = send({ method: "get", path: USERS, query: Object.fromEntries(fields) });
      return page as ReturnType<AdminClient["listUsers"]>;
    },
    updateUser: async (user, changes) => (await sendAbout<{ user: AdminUser }>(user, "patch", "", changes)).user,
    ban: (user) => sendAbout(user, "post", "/ban"),
    unban: (user) => sendAbout(user, "delete", "/ban"),
    endSessions: (user) => sendAbout(user, "delete", "/sessions"),
    deleteUser: (user) => sendAbout(user, "delete"),
  };
}

function asJson(value: object): object {
  try {
    return JSON.parse(JSON.stringify(value));
  } catch (cause) {
    throw new AuthError("invalid_argument", "changes must be JSON, with no BigInt and no cycle.", { cause });
  }
}

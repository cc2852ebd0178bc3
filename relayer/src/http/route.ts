import type { IncomingMessage, ServerResponse } from "node:http";
import type { z } from "zod";
import type { RelayerErrorCode } from "../../../sdk/src/protocol";
import type { ServerKey } from "../accounts/server-keys";
import type { RelayerError } from "../errors";
import type { Session } from "../sessions/session";
import type { Reply } from "./reply";

type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;

/** A request that has passed its route's checks. Node's own objects stand in it: there may be no Express app. */
export interface Call<Body = unknown, Query = unknown, Params = unknown, Bearer = Session | undefined> {
  readonly body: Body;
  readonly query: Query;
  readonly params: Params;
  /** The session of the bearer token, on a route that asks for one. */
  readonly session: Bearer;
  /** In place of `session`, on a route that takes one. */
  readonly serverKey?: ServerKey;
  /** What rate limits count by. */
  readonly client: string;
  /** The `User-Agent`, cut short, to show in a list of sessions. */
  readonly device: string | null;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

/** Everything about one route. Validation and `/openapi.json` both come from it. */
export interface Route<Body = unknown, Query = unknown, Params = unknown, Bearer = boolean> {
  method: "get" | "post" | "patch" | "delete";
  /** In Express's syntax. */
  path: string;
  /** One line for the API document. A route without one, such as a page, is left out of it. */
  summary?: string;
  params?: Params & z.ZodType;
  query?: Query & z.ZodType;
  /** JSON, whatever the `Content-Type` says. No body at all counts as `{}`. */
  body?: Body & z.ZodType;
  /** The body may also be a form. */
  form?: boolean;
  /** Needs `Authorization: Bearer` with a session that stands. */
  bearer?: Bearer;
  /** The bearer token may be a server key instead, whose requests the rate limit does not count. */
  takesServerKey?: boolean;
  /** Throws to refuse a request by its headers or its caller, before its input is read. */
  guard?(request: IncomingMessage, caller: Pick<Call, "session" | "serverKey">): unknown;
  /**
   * By default only allowed origins may call. `cookies` also lets them send cookies; `public` lets any site read; `none`
   * lets no other site read, as RFC 9700 demands where a browser is sent to authorize.
   */
  cors?: "cookies" | "public" | "none";
  /** Not counted by the rate limit. */
  unlimited?: boolean;
  /** The body of each successful answer, by status. */
  answers?: Record<number, z.ZodType>;
  /** The refusals that are this route's own. */
  errors?: RelayerErrorCode[];
  /** A dialect's shape for errors, in place of ours. */
  refuse?(error: RelayerError): Reply;
  /** Returns the JSON body of a 200, or a `Reply`, or nothing if it has answered through `response` itself. */
  handle(
    call: Call<Parsed<Body>, Parsed<Query>, Parsed<Params>, Bearer extends true ? Session : undefined>,
  ): Promise<object | undefined> | object | undefined;
}

export type AnyRoute = Omit<Route, "handle"> & { handle(call: Call): Promise<object | undefined> | object | undefined };

/** Infers the handler's types from the schemas. */
export function route<Body = unknown, Query = unknown, Params = unknown, const Bearer extends boolean = false>(
  definition: Route<Body, Query, Params, Bearer>,
): AnyRoute {
  return definition as AnyRoute;
}

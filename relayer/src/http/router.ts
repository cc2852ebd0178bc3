import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { type NextFunction, type Request, type Response, Router } from "express";
import { isServerKey, type ServerKey, unknownServerKey } from "../accounts/server-keys";
import { RelayerError } from "../errors";
import type { Services } from "../services";
import type { Session } from "../sessions/session";
import { admitOrigin } from "./cross-origin";
import { bearerToken, readBody, readQuery, validate } from "./input";
import { refuse } from "./refusals";
import { Reply, send } from "./reply";
import type { AnyRoute } from "./route";

/** Takes every request under a path, such as a library's whole application. */
export interface Mount {
  path: string;
  handle(request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void): void;
}

type Context = Pick<Services, "origins" | "limits" | "sessions" | "serverKeys" | "log" | "metrics">;

const MAX_DEVICE_LENGTH = 200;

/** It touches only requests for its own paths, so that it can be mounted beside an app's routes. */
export function createRouter(services: Context, routes: AnyRoute[], mounts: Mount[]): Router {
  const router = Router();
  for (const route of routes) {
    const handler = (request: Request, response: Response): Promise<void> => serve(services, route, request, response);
    router.route(route.path)[route.method](handler).options(handler);
  }
  for (const { path, handle } of mounts) router.use(path, handle);
  router.use((error: unknown, _request: Request, response: Response, _next: NextFunction) => {
    refuse(services, response, error);
  });
  return router;
}

async function serve(services: Context, route: AnyRoute, request: Request, response: ServerResponse): Promise<void> {
  const started = performance.now();
  const requestId = requestIdOf(request);
  response.setHeader("x-request-id", requestId);
  let code: string | undefined;
  try {
    const answer = await answerOf(services, route, request, response);
    if (answer) send(response, answer instanceof Reply ? answer : new Reply(200, answer));
  } catch (error) {
    code = refuse(services, response, error, route.refuse).code;
  }
  const ms = performance.now() - started;
  services.metrics.requestSeconds.observe({ route: route.path }, ms / 1000);
  // The route's pattern, not the URL: nothing that a client wrote is logged.
  const status = response.statusCode;
  const line = { requestId, method: request.method, route: route.path, status, code, ms: Math.round(ms) };
  services.log[route.unlimited ? "debug" : "info"](line, "request");
}

/** The checks that every request passes, in order. */
async function answerOf(
  services: Context,
  route: AnyRoute,
  request: Request,
  response: ServerResponse,
): Promise<object | undefined> {
  admitOrigin(services.origins, route, request, response);
  if (request.method === "OPTIONS") return undefined;
  const client = services.limits.clientOf(request);
  const serverKey = route.takesServerKey ? await bearerKey(services, request) : undefined;
  if (!route.unlimited && !serverKey) await services.limits.countRequest(client);
  const session = route.bearer && !serverKey ? await bearerSession(services, route, request) : undefined;
  await route.guard?.(request, { session, serverKey });
  return route.handle({
    params: route.params && validate(route.params, request.params, "path"),
    query: route.query && validate(route.query, readQuery(request), "query"),
    body: route.body && validate(route.body, await readBody(request, response, route.form === true), "body"),
    session,
    serverKey,
    client,
    device: request.headers["user-agent"]?.slice(0, MAX_DEVICE_LENGTH) || null,
    request,
    response,
  });
}

async function bearerKey({ serverKeys }: Context, request: IncomingMessage): Promise<ServerKey | undefined> {
  const token = bearerToken(request) ?? "";
  return isServerKey(token) ? serverKeys.find(token) : undefined;
}

function bearerSession({ sessions }: Context, route: AnyRoute, request: IncomingMessage): Promise<Session> {
  const token = bearerToken(request);
  if (!token) throw new RelayerError("invalid_token", "Send the access token as: Authorization: Bearer <token>.");
  if (route.takesServerKey && isServerKey(token)) throw unknownServerKey();
  return sessions.authenticate(token);
}

/** A proxy's id is kept if it is plain, so that its log and ours can be joined. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && /^[\w-]{8,64}$/.test(given) ? given : randomUUID();
}

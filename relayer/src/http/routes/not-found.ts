import type { IncomingMessage, ServerResponse } from "node:http";
import { RelayerError } from "../../errors";
import type { Services } from "../../services";
import { admitOrigin } from "../cross-origin";
import { refuse } from "../refusals";
import type { Reply } from "../reply";
import { route } from "../route";

/** A dialect's frontend may send credentials. */
const NO_ROUTE = route({ method: "get", path: "", cors: "cookies", handle: () => undefined });

/** An allowed origin's preflight passes, or its browser would report a network error in place of this answer. */
export function answerNotFound(
  services: Pick<Services, "origins" | "log" | "metrics">,
  request: IncomingMessage,
  response: ServerResponse,
  page: () => Reply,
): void {
  if (services.origins.allows(request.headers.origin ?? "")) admitOrigin(services.origins, NO_ROUTE, request, response);
  if (response.writableEnded) return;
  const message = "There is no such route, or its dialect is not in AUTH_DIALECTS. See /openapi.json.";
  const isPageLoad = request.headers.accept?.includes("text/html");
  refuse(services, response, new RelayerError("not_found", message), isPageLoad ? page : undefined);
}

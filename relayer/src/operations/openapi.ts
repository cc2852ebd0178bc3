import { STATUS_CODES } from "node:http";
import { z } from "zod";
import type { RelayerErrorCode } from "../../../sdk/src/protocol";
import { RelayerError, STATUS_BY_CODE } from "../errors";
import { errorReply, Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import type { Settings } from "../settings/read";

const errorAnswer = z.object({
  success: z.literal(false),
  error: z.object({
    code: z.enum(Object.keys(STATUS_BY_CODE)),
    message: z.string(),
    nonce: z.string().optional().describe("With `stale_nonce`: the nonce to sign"),
  }),
});

export function openApiRoute(settings: Settings, others: AnyRoute[]): AnyRoute {
  let document: string | undefined;
  const own: AnyRoute = route({
    method: "get",
    path: "/openapi.json",
    summary: "This document",
    cors: "public",
    answers: { 200: z.looseObject({ openapi: z.string() }) },
    handle() {
      document ??= JSON.stringify(describeApi(settings, [...others, own]));
      return new Reply(200, document, { "content-type": "application/json; charset=utf-8" });
    },
  });
  return own;
}

function describeApi({ name, publicUrl }: Settings, routes: AnyRoute[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const described of routes.filter(({ summary }) => summary)) {
    const path = described.path.replace(/:(\w+)/g, "{$1}");
    // Of two routes with one method and path, the first is the one that answers.
    paths[path] = { [described.method]: operationOf(described), ...paths[path] };
  }
  return {
    openapi: "3.1.0",
    info: { title: name, version: "1" },
    servers: [{ url: publicUrl }],
    paths,
    components: {
      schemas: { Error: jsonSchema(errorAnswer) },
      securitySchemes: {
        accessToken: { type: "http", scheme: "bearer", bearerFormat: "JWT" },
        serverKey: { type: "http", scheme: "bearer" },
      },
    },
  };
}

function operationOf(described: AnyRoute): object {
  const { method, path, summary, params, query, body, form, bearer, takesServerKey } = described;
  const types = ["application/json", ...(form ? ["application/x-www-form-urlencoded"] : [])];
  return {
    operationId: method + path.replace(/\W+(\w)/g, (_, initial: string) => initial.toUpperCase()),
    summary,
    security: bearer ? [{ accessToken: [] }, ...(takesServerKey ? [{ serverKey: [] }] : [])] : [],
    parameters: [...parametersOf(params, "path"), ...parametersOf(query, "query")],
    requestBody: body && {
      required: !body.safeParse({}).success,
      content: Object.fromEntries(types.map((type) => [type, { schema: jsonSchema(body) }])),
    },
    responses: { ...refusalsOf(described), ...answersOf(described) },
  };
}

function parametersOf(schema: z.ZodType | undefined, place: "path" | "query"): object[] {
  const { properties = {}, required = [] } = schema ? jsonSchema(schema) : {};
  return Object.entries(properties).map(([name, field]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema: field,
  }));
}

function answersOf({ answers = {} }: AnyRoute): object {
  const responses = Object.entries(answers).map(([status, answer]) => {
    const schema = jsonSchema(answer);
    const content = { [schema.type === "string" ? "text/plain" : "application/json"]: { schema } };
    return [status, { description: answer.description ?? STATUS_CODES[status], content }];
  });
  return Object.fromEntries(responses);
}

/** A dialect chooses its own status and shape, so it is asked how it would refuse. */
function refusalsOf(described: AnyRoute): object {
  const refusals = codesOf(described).map((code) => ({
    code,
    reply: (described.refuse ?? errorReply)(new RelayerError(code, "…")),
  }));
  const responses = refusals.map(({ reply: { status, body } }) => {
    const codes = refusals.filter(({ reply }) => reply.status === status).map(({ code }) => `\`${code}\``);
    const media = described.refuse ? { example: body } : { schema: { $ref: "#/components/schemas/Error" } };
    const isJson = typeof body === "object" && !Buffer.isBuffer(body);
    return [status, { description: codes.join(", "), content: isJson ? { "application/json": media } : undefined }];
  });
  return Object.fromEntries(responses);
}

/** The route's own refusals, and those of the checks that the router makes for it. */
function codesOf({ errors = [], params, query, body, bearer, cors, unlimited }: AnyRoute): RelayerErrorCode[] {
  const codes = new Set<RelayerErrorCode>(errors).add("overloaded");
  if (params || query || body) codes.add("invalid_request");
  if (body) codes.add("too_large");
  if (bearer) codes.add("invalid_token");
  if (cors !== "public") codes.add("origin_not_allowed");
  if (!unlimited) codes.add("rate_limited");
  return [...codes];
}

/** Answers are described as input too: that leaves their objects open, so a client survives a new field. */
function jsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return described;
}

import type { AuthError } from "../protocol/errors";

// The parts of Express's request and response that are used, so that its types need not be installed.

export interface MiddlewareRequest {
  method?: string;
  url?: string;
  originalUrl?: string;
  headers: Record<string, string | string[] | undefined>;
}

export interface MiddlewareResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

export type Middleware<Request = MiddlewareRequest> = (
  request: Request,
  response: MiddlewareResponse,
  next: (error?: unknown) => void,
) => void;

export function header(request: MiddlewareRequest, name: string): string | undefined {
  const value = request.headers[name];
  return typeof value === "string" ? value : undefined;
}

export function refuse(response: MiddlewareResponse, { status = 401, code, message }: AuthError): void {
  response.statusCode = status;
  response.setHeader("Content-Type", "application/json; charset=utf-8");
  response.end(JSON.stringify({ success: false, error: { code, message } }));
}

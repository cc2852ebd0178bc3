import { AuthError, isAuthError } from "../protocol/errors";
import type { RequestParts } from "../protocol/signed-request";
import { toOrigin } from "../urls";
import { header, type Middleware, type MiddlewareRequest, refuse } from "./middleware";
import { verifySignedRequest } from "./verify-signed-request";

declare global {
  namespace Express {
    interface Request {
      /** The Solana address that signed this request. Set by `requireSignedRequest`. */
      signedBy?: string;
    }
  }
}

export interface SignedRequestOptions<Request = MiddlewareRequest> {
  /** Finds the wallet that the route names. Defaults to its `:address` parameter. */
  address?: (request: Request) => unknown;
  /** This server's public origin. Given it, the strict form is accepted as well. `Host` is never trusted for it. */
  origin?: string;
  /** Accept only the strict form. Needs `origin`. */
  strict?: boolean;
  /** The clock, in Unix milliseconds. */
  now?: () => number;
}

/**
 * Lets the strict form see the bytes that a body parser consumes.
 *
 * @example
 * app.use(express.json({ verify: keepRawBody }));
 */
export function keepRawBody(request: object, _response: unknown, rawBody: Uint8Array): void {
  Object.assign(request, { rawBody });
}

/** Undefined if there is a body and its bytes were not kept. */
function partsOf(request: MiddlewareRequest, origin: string): RequestParts | undefined {
  const { rawBody, body: parsed } = request as { rawBody?: unknown; body?: unknown };
  const body = [rawBody, parsed].find((candidate): candidate is Uint8Array => candidate instanceof Uint8Array);
  const hasBody = Number(header(request, "content-length")) > 0 || header(request, "transfer-encoding");
  if (hasBody && !body) return undefined;
  return { method: request.method ?? "GET", url: origin + (request.originalUrl ?? request.url), body };
}

/**
 * Express middleware that lets in only requests signed by the wallet that the route names.
 *
 * @example
 * app.get("/wallets/:address/orders", requireSignedRequest(), (req, res) => res.json(ordersOf(req.signedBy)));
 */
export function requireSignedRequest<Request extends MiddlewareRequest = MiddlewareRequest>(
  options: SignedRequestOptions<Request> = {},
): Middleware<Request> {
  const { strict, now } = options;
  const origin = strict || options.origin !== undefined ? toOrigin("origin", options.origin) : undefined;
  const addressOf = options.address ?? ((request) => (request as { params?: { address?: unknown } }).params?.address);

  function verify(request: Request): string {
    const parts = origin ? partsOf(request, origin) : undefined;
    if (strict && !parts) {
      const message = "The body cannot be checked: its Content-Type needs a parser with { verify: keepRawBody }.";
      throw new AuthError("INVALID_SIGNATURE", message);
    }
    const address = addressOf(request);
    return verifySignedRequest({
      address: typeof address === "string" ? address : undefined,
      timestamp: header(request, "x-timestamp"),
      signature: header(request, "x-signature"),
      request: parts,
      strict,
      now: now?.(),
    });
  }

  return (request, response, next) => {
    try {
      Object.assign(request, { signedBy: verify(request) });
    } catch (error) {
      return isAuthError(error) ? refuse(response, error) : next(error);
    }
    next();
  };
}

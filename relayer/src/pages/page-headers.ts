import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import helmet from "helmet";

/** The origins, other than its own, that a page may use. */
export interface OtherHosts {
  images: string[];
  requests?: string[];
  frames?: string[];
}

export function pageHeaders({ images, requests = [], frames }: OtherHosts, hasForm: boolean): OutgoingHttpHeaders {
  const protect = helmet({
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'none'"],
        scriptSrc: ["'self'"],
        styleSrc: ["'self'"],
        connectSrc: ["'self'", ...requests],
        ...(frames && { frameSrc: frames }),
        // Wallets announce their icons as data: URIs.
        imgSrc: ["'self'", "data:", ...images],
        baseUri: ["'none'"],
        frameAncestors: ["'none'"],
        // Browsers hold the redirect after a form to this too, and a logout leads on to the app.
        ...(!hasForm && { formAction: ["'none'"] }),
      },
    },
    xFrameOptions: { action: "deny" },
    // With no-referrer, a form's Origin header would be "null".
    referrerPolicy: { policy: "same-origin" },
    // It would cut a sign-in pop-up off from its app, and a wallet's pop-up off from this page.
    crossOriginOpenerPolicy: false,
    // That is a promise for the whole host, and so for whoever ends TLS to make.
    strictTransportSecurity: false,
  });

  // helmet writes to a response, and a page is a Reply that has none yet.
  const headers: OutgoingHttpHeaders = { "content-type": "text/html; charset=utf-8" };
  const collector = {
    setHeader(name: string, value: string): void {
      headers[name.toLowerCase()] = value;
    },
    removeHeader(): void {},
  };
  protect({} as IncomingMessage, collector as unknown as ServerResponse, (error?: unknown) => {
    if (error) throw error;
  });
  return headers;
}

import type { Abortable } from "../abort";
import type { RelayerConfig } from "../protocol";
import { AuthError } from "../protocol/errors";
import type { Relayer } from "./http";
import type { SessionClient, SessionKeeper } from "./session-keeper";

/** What signing in needs of the client. */
export interface App {
  relayer: Relayer;
  keeper: SessionKeeper;
  origin(): string;
  getConfig(options?: Abortable): Promise<RelayerConfig>;
  /** The relayer may have changed its methods, origins or contract since this page loaded. */
  forgetConfig(): void;
}

/**
 * Where a client keeps its parts for the functions that take a client, which are not methods so that a page without
 * them does not carry them. A global symbol, because an app can hold several copies of this module.
 */
export const APP: unique symbol = /* @__PURE__ */ Symbol.for("wallet-authenticator.app");

export function appOf(auth: SessionClient): App {
  const app = (auth as { [APP]?: App } | undefined)?.[APP];
  if (!app) throw new AuthError("invalid_argument", "auth must be a client from createAuthClient.");
  return app;
}

import type { Signer } from "ethers";
import type { Router } from "express";
import type { Logger } from "pino";
import type { AdminClient } from "../../sdk/src/protocol/admin";
import type { AccessFunction } from "./accounts/access/policy";
import { assembleRelayer } from "./assemble";
import { mountedAdminClient } from "./pages/admin/mounted-client";
import type { HookFunction } from "./sessions/hook";
import { type Environment, readSettings } from "./settings/read";

export type { AdminClient, AdminUser } from "../../sdk/src/protocol/admin";
export { SetupError } from "./errors";
export type { HookAnswer, HookFunction, HookRequest } from "./sessions/hook";
export type { Wallet } from "./wallet";
export type { AccessFunction };

export interface RelayerOptions {
  /** The settings, under the names that the environment uses. By default `process.env`. */
  env?: Environment;
  /** Pay for gas in place of `AUTH_RELAYER_KEY`. Only `getAddress` and `signTransaction` are called, so a KMS fits. */
  signers?: readonly Signer[];
  /** Your own access rule, applied after those of `AUTH_ACCESS_RULES`. */
  access?: AccessFunction;
  /** Adds your own claims to a session, or refuses it. It takes the place of `AUTH_HOOK_URL`. */
  hook?: HookFunction;
  logger?: Logger;
}

export interface Relayer {
  /** Mount it at the path of `AUTH_PUBLIC_URL`. */
  readonly router: Router;
  /** Manages users, as `createAdminClient` does, with no key and no request. */
  readonly admin: AdminClient;
  /** Stops the background work and closes the database. Queued sign-ins go on at the next start. */
  close(): Promise<void>;
}

/**
 * Rejects with a `SetupError` if a setting, the node, the contract or the database is wrong.
 *
 * @example
 * const relayer = await createRelayer();
 * app.use("/auth", relayer.router);
 */
export async function createRelayer({
  env = process.env,
  signers,
  access,
  hook,
  logger,
}: RelayerOptions = {}): Promise<Relayer> {
  const { services, router, close } = await assembleRelayer(readSettings(env), { signers, access, hook, log: logger });
  return { router, admin: mountedAdminClient(services), close };
}

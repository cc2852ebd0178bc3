import { sharedNode } from "../support/nodes";
import { deployFactory } from "../support/passkeys";
import { startRelayer } from "../support/relayer";

let shared: ReturnType<typeof deployFactory> | undefined;

/** A relayer that offers passkeys. Those on the shared node share a factory. */
export async function startPasskeyRelayer({ node, env, ...options } = {}) {
  const deploy = async (on) => deployFactory(await on.fundedWallet());
  if (!node) shared ??= sharedNode().then(deploy);
  const factory = await (node ? deploy(node) : shared);
  const relayer = await startRelayer({ ...options, node, env: { AUTH_PASSKEY_FACTORY: factory.target, ...env } });
  return Object.assign(relayer, { factory });
}

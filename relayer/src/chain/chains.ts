import { SetupError } from "../errors";
import type { Metrics } from "../support/metrics";
import { Chain } from "./chain";
import { measureProfile } from "./measure";
import { localProfile, profileOf } from "./profiles";
import { quantity } from "./rpc/answers";
import { describeFailure, patienceOf, Rpc } from "./rpc/rpc";

export interface Chains {
  /** The chain of the contract. Undefined without `AUTH_RPC_URL`. */
  readonly home: Chain | undefined;
  /** The home chain's id, or Ethereum's if there is none. */
  readonly homeId: number;
  /** Why the home chain's id is a remembered one, if it is. */
  readonly silence: Error | undefined;
  /** How long the reads behind one decision may take in all. */
  readonly patienceMs: number;
  /** Undefined for a chain with no RPC URL. */
  get(chainId: number): Chain | undefined;
  /** Closes WebSockets, and fails the calls that wait out a rate limit. */
  close(): void;
}

interface ChainSettings {
  rpcUrls: readonly string[] | undefined;
  rpcTimeoutMs: number;
  otherChainRpcUrls?: ReadonlyMap<number, readonly string[]>;
  pollMs?: number;
  /** The home chain is a development node, whatever its id. */
  local?: boolean;
}

/** A failed read of the home chain, as a reason not to start. */
export function noNodeAnswers(error: unknown): SetupError {
  return new SetupError(
    `No node of AUTH_RPC_URL answers (${describeFailure(error)}). Check the URL, and that the node is running.`,
  );
}

/**
 * Asks the home chain for its id. If no node answers, `rememberedId` stands in, and a node on another chain is then
 * never used. The other chains are not asked until they are needed.
 */
export async function connectChains(
  settings: ChainSettings,
  metrics?: Metrics,
  rememberedId?: number,
): Promise<Chains> {
  const options = { timeoutMs: settings.rpcTimeoutMs, metrics };
  const { home, silence } = settings.rpcUrls
    ? await connectHome(new Rpc(settings.rpcUrls, options), settings, rememberedId)
    : {};
  const chains = new Map<number, Chain>();
  for (const [chainId, urls] of settings.otherChainRpcUrls ?? []) {
    chains.set(chainId, new Chain(profileOf(chainId), new Rpc(urls, { ...options, chainId })));
  }
  if (home) chains.set(home.id, home);
  return {
    home,
    homeId: home?.id ?? 1,
    silence,
    patienceMs: patienceOf(options),
    get: (chainId) => chains.get(chainId),
    close() {
      for (const { rpc } of chains.values()) rpc.close();
    },
  };
}

async function connectHome(
  rpc: Rpc,
  { pollMs, rpcTimeoutMs, local }: ChainSettings,
  rememberedId: number | undefined,
): Promise<{ home: Chain; silence?: Error }> {
  try {
    const chainId = await rpc.call("eth_chainId", [], quantity);
    if (local) return { home: new Chain(localProfile(chainId), rpc, pollMs) };
    const profile = await measureProfile(
      new Chain(profileOf(chainId), rpc),
      performance.now() + patienceOf({ timeoutMs: rpcTimeoutMs }),
    );
    return { home: new Chain(profile, rpc, pollMs) };
  } catch (error) {
    if (rememberedId === undefined) {
      rpc.close();
      throw noNodeAnswers(error);
    }
    rpc.expectChain(rememberedId);
    return { home: new Chain(profileOf(rememberedId), rpc, pollMs), silence: error as Error };
  }
}

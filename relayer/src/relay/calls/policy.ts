import type { Chain } from "../../chain/chain";
import { checkForwarder } from "../../chain/contracts/forwarder";
import { hasCode, RelayerError, SetupError } from "../../errors";
import type { Settings } from "../../settings/read";
import { cached } from "../../support/cached";
import { SECOND } from "../../support/clock";
import type { Logger } from "../../support/log";
import { type AppPolicy, readPolicyFile } from "./policy-file";

/** Which calls the relayer pays for. */
export interface CallPolicy {
  /** Throws `call_not_sponsored` for an origin that has none, and a 503 while the policy cannot be trusted. */
  appAt(origin: string): Promise<AppPolicy>;
  /** What is wrong with it, in words for the operator. */
  fault(): Promise<string | undefined>;
}

interface Context {
  settings: Pick<Settings, "sponsoredCalls" | "dailyBudget">;
  deployment: { chain: Chain; contract: string } | undefined;
  log: Logger;
}

const RELOAD_MS = SECOND;
const DEV_GAS = 500_000;

export function notSponsored(what: string): RelayerError {
  return new RelayerError("call_not_sponsored", `This relayer does not pay for ${what}.`);
}

/** `forwarderOf` is given under `dev`, where any call is paid for unless there is a file. */
export async function openCallPolicy(
  context: Context,
  forwarderOf?: (origin: string) => Promise<string>,
): Promise<CallPolicy> {
  const { sponsoredCalls, dailyBudget } = context.settings;
  if (sponsoredCalls) return followFile(context, sponsoredCalls);
  const terms = { callsPerUserPerDay: 1_000_000, dailyBudget, contracts: new Map([["*", { gas: DEV_GAS }]]) };
  return {
    async appAt(origin) {
      if (!forwarderOf) throw notSponsored("calls: its operator has not set AUTH_SPONSORED_CALLS");
      return { ...terms, origin, forwarder: (await forwarderOf(origin)).toLowerCase() };
    },
    fault: async () => undefined,
  };
}

/**
 * Follows the file of `AUTH_SPONSORED_CALLS`. A mistake in it stops the start. One that is made later stops all calls,
 * since the edit may have been meant to take something away.
 */
async function followFile({ deployment, log }: Context, path: string): Promise<CallPolicy> {
  if (!deployment) throw new SetupError("AUTH_SPONSORED_CALLS needs AUTH_RPC_URL and a contract.");
  const { chain, contract } = deployment;
  const checked = new Set<string>();
  let reported: string | undefined;

  async function load(): Promise<AppPolicy[] | Error> {
    try {
      const apps = readPolicyFile(path);
      for (const { origin, forwarder } of apps) {
        if (!checked.has(origin + forwarder)) await checkForwarder(chain, forwarder, contract, origin);
        checked.add(origin + forwarder);
      }
      return apps;
    } catch (error) {
      if (hasCode(error, "chain_unavailable")) return error;
      return new SetupError(`AUTH_SPONSORED_CALLS (${path}): ${(error as Error).message}`);
    }
  }
  const current = cached(async () => {
    const apps = await load();
    const fault = apps instanceof SetupError ? apps.message : undefined;
    if (fault && fault !== reported) log.error(`${fault} No call is paid for until it is mended.`);
    reported = fault;
    return apps;
  });

  const first = await load();
  if (first instanceof SetupError) throw first;
  return {
    async appAt(origin) {
      const apps = await current.get(RELOAD_MS);
      if (apps instanceof SetupError) {
        throw new RelayerError(
          "sponsorship_unavailable",
          "The relayer's policy for calls is being changed. Try again later.",
        );
      }
      if (apps instanceof Error) throw apps;
      const app = apps.find((each) => each.origin === origin);
      if (!app) throw notSponsored(`calls from ${origin}`);
      return app;
    },
    fault: () => current.get(RELOAD_MS).then(() => reported),
  };
}

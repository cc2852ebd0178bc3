import { Chain } from "../../chain/chain";
import { type Chains, connectChains } from "../../chain/chains";
import { describeFailure } from "../../chain/rpc/rpc";
import { type Environment, readSomeSettings } from "../../settings/read";
import { failed, ok, skipped, type Verdict, warning } from "./finding";

export interface Node {
  /** Its host, and its place in the setting if another URL has that host too. */
  name: string;
  /** Through this URL alone. Undefined if it does not answer. */
  chain?: Chain;
  fault?: string;
}

export interface Nodes {
  each: Node[];
  /** Through every URL that answers, as `serve` would read them. */
  chains: Chains;
  /** There are URLs, and none answers. */
  down: boolean;
  close(): void;
}

/** Each URL is asked by itself: with fail-over, a dead spare would go unseen until the day it is needed. */
export async function connectNodes(environment: Environment): Promise<Nodes> {
  const settings = readSomeSettings(environment, ["rpcUrls", "rpcTimeoutMs", "otherChainRpcUrls"]);
  const urls = settings.rpcUrls ?? [];
  const hosts = urls.map((url) => new URL(url).host);
  const each = await Promise.all(
    hosts.map((host, index): Promise<Node> => {
      const name = hosts.indexOf(host) === hosts.lastIndexOf(host) ? host : `${host} (URL ${index + 1})`;
      return Chain.connect(urls.slice(index, index + 1), { timeoutMs: settings.rpcTimeoutMs }).then(
        (chain) => ({ name, chain }),
        (error: unknown) => ({ name, fault: describeFailure(error) }),
      );
    }),
  );
  const answering = urls.filter((_, index) => each[index]?.chain);
  const chains = await connectChains({ ...settings, rpcUrls: answering.length > 0 ? answering : undefined });
  return {
    each,
    chains,
    down: urls.length > 0 && answering.length === 0,
    close() {
      chains.close();
      for (const { chain } of each) chain?.rpc.close();
    },
  };
}

export function checkNodes({ each, down }: Nodes): Verdict[] {
  if (each.length === 0) return [skipped("Without AUTH_RPC_URL there are no on-chain sign-ins or contract wallets.")];
  const severity = down ? failed : warning;
  return each.map(({ name, fault }) =>
    fault
      ? severity(`AUTH_RPC_URL: No answer (${fault}). Check the URL, and that the node is running.`)
      : ok(`${name} answers.`),
  );
}

export async function checkChainIds({ each, chains }: Nodes, environment: Environment): Promise<Verdict[]> {
  const { home } = chains;
  const verdicts = each
    .filter(({ chain }) => chain && chain.id !== home?.id)
    .map(({ name, chain }) =>
      failed(`${name} is on chain ${chain?.id}, not ${home?.id}. Take it out of AUTH_RPC_URL.`),
    );
  if (home && verdicts.length === 0) {
    const about = home.profile.known ? home.profile.name : "not one that we know, so its defaults are measured";
    verdicts.push(ok(`The chain id is ${home.id}: ${about}.`));
  }
  for (const other of readSomeSettings(environment, ["otherChainRpcUrls"]).otherChainRpcUrls?.keys() ?? []) {
    try {
      await chains.get(other)?.head.get(0);
    } catch (error) {
      verdicts.push(warning(`Chain ${other} cannot be read (${describeFailure(error)}). Mend AUTH_CHAIN_RPC_URLS.`));
    }
  }
  return verdicts;
}

import { formatEther } from "ethers";
import { createAccessPolicy } from "../../accounts/access/policy";
import type { Chain } from "../../chain/chain";
import { type Chains, connectChains, isLocalChain } from "../../chain/chains";
import { findContract } from "../../chain/find-contract";
import { checksumAddress } from "../../crypto/address";
import { loadKeys } from "../../relay/funds/keys";
import { type Environment, readSomeSettings } from "../../settings/read";
import { type Clock, unixSeconds } from "../../support/clock";
import { createLogger } from "../../support/log";
import { failed, ok, skipped, type Verdict, warning } from "./finding";

/** A block may be stamped a little ahead of the true time, and a slow chain's newest may be a few minutes old. */
const MOST_SECONDS_AHEAD = 60;
const MOST_SECONDS_OLD = 300;

export interface Node {
  host: string;
  chains?: Chains;
  fault?: string;
}

/** Each URL is asked by itself: with fail-over, a dead spare would go unseen until the day it is needed. */
export function probeNodes(environment: Environment): Promise<Node[]> {
  const settings = readSomeSettings(environment, ["rpcUrls", "rpcTimeoutMs", "otherChainRpcUrls"]);
  return Promise.all(
    settings.rpcUrls.map((url) => {
      const { host } = new URL(url);
      return connectChains({ ...settings, rpcUrls: [url] }).then(
        (chains) => ({ host, chains }),
        (error: Error) => ({ host, fault: error.message.replace("No node of AUTH_RPC_URL answers", "No answer") }),
      );
    }),
  );
}

export function checkNodes(nodes: Node[]): Verdict[] {
  const severity = nodes.some((node) => node.chains) ? warning : failed;
  return nodes.map(({ host, fault }) => (fault ? severity(`AUTH_RPC_URL: ${fault}`) : ok(`${host} answers.`)));
}

export async function checkChainIds(nodes: Node[], chains: Chains, environment: Environment): Promise<Verdict[]> {
  const { id } = chains.home;
  const strays = nodes.filter((node) => node.chains && node.chains.home.id !== id);
  const verdicts = strays.map((node) =>
    failed(`${node.host} is on chain ${node.chains?.home.id}, not ${id}. Take it out of AUTH_RPC_URL.`),
  );
  for (const other of readSomeSettings(environment, ["otherChainRpcUrls"]).otherChainRpcUrls?.keys() ?? []) {
    await chains
      .get(other)
      ?.head.get(0)
      .catch((error: Error) => {
        verdicts.push(
          warning(`Chain ${other} cannot be read (${(error.cause as Error).message}). Mend AUTH_CHAIN_RPC_URLS.`),
        );
      });
  }
  return strays.length > 0 ? verdicts : [ok(`The chain id is ${id}.`), ...verdicts];
}

export async function checkAccessRules(chains: Chains, environment: Environment): Promise<Verdict[]> {
  const { accessRules } = readSomeSettings(environment, ["accessRules"]);
  if (accessRules === undefined) return [];
  await createAccessPolicy({ rulesPath: accessRules, accessFunction: undefined, chains, log: createLogger("silent") });
  return [ok(`The access rules of ${accessRules} can be read.`)];
}

export async function checkContract(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const address = await findContract(chain, readSomeSettings(environment, ["contract"]).contract);
  return [ok(`${address} holds Authenticator's code.`)];
}

export async function checkBalances(chain: Chain, environment: Environment): Promise<Verdict[]> {
  const settings = readSomeSettings(environment, [
    "relayerKeys",
    "keystore",
    "keystorePassword",
    "lowBalance",
    "currency",
    "methods",
  ]);
  const keys = await loadKeys(settings, chain.id);
  if (!settings.methods.some((method) => method === "sign-in" || method === "authenticate")) {
    return [ok("No method that is on costs gas.")];
  }
  if (keys.length === 0) return [failed("No key pays for gas. Set AUTH_RELAYER_KEY, or AUTH_METHODS=siwe,solana.")];
  return Promise.all(
    keys.map(async ({ address }) => {
      const balance = await chain.balance(address);
      const holds = `${checksumAddress(address)} holds ${formatEther(balance)} ${settings.currency}`;
      if (balance === 0n) return failed(`${holds}. Send it some, to pay for gas.`);
      return balance < settings.lowBalance ? warning(`${holds}, under AUTH_LOW_BALANCE. Top it up.`) : ok(`${holds}.`);
    }),
  );
}

export async function checkClock(chain: Chain, clock: Clock): Promise<Verdict[]> {
  const age = unixSeconds(clock) - (await chain.head.get(0)).timestamp;
  const mend = "Deadlines depend on it: set the time by NTP (timedatectl set-ntp true).";
  if (age < -MOST_SECONDS_AHEAD) return [failed(`This machine's clock is ${-age} s behind the newest block. ${mend}`)];
  if (age <= MOST_SECONDS_OLD) return [ok(`The newest block is within ${Math.abs(age)} s of this machine's time.`)];
  if (isLocalChain(chain.id)) return [skipped("An idle development chain does not tell the time.")];
  return [warning(`The newest block is ${age} s old: the node is behind, or this machine's clock is ahead. ${mend}`)];
}

import { type Command, Option } from "commander";
import type { HDNodeWallet } from "ethers";
import { isLocalChain } from "../../chain/profiles";
import type { ServiceOptions, Services } from "../../services";
import * as parse from "../../settings/parsers";
import { type Environment, readSomeSettings } from "../../settings/read";
import { createLogger } from "../../support/log";
import { isLoopback } from "../../support/loopback";
import { developmentAccounts } from "../../transactions/keys";
import { addCommand, type CommonOptions, parsedBy } from "../command";
import { deployOn, deployPasskeysOn } from "../deployment";
import { type EmbeddedChain, startAnvil } from "../dev/anvil";
import { makeUpForLostBlocks } from "../dev/database";
import { devEnvironment } from "../dev/environment";
import { forwardersOn } from "../dev/forwarders";
import { connectDevNode } from "../dev/node";
import { DEV_FOLDER, lockDevFolder, removeDevDatabase } from "../dev/state";
import { note, print, table } from "../output";
import { startRelayer, stopSignal } from "../run-relayer";

type DevOptions = CommonOptions & { port?: number; chainPort?: number; rpcUrl?: string; reset?: boolean };

/** The last accounts that Anvil funds, which an app's own tests are the least likely to use. */
const RELAYER_ACCOUNT = 9;
const FORWARDER_DEPLOYER = 8;
const PASSKEYS_DEPLOYER = 7;

export function addDev(program: Command): void {
  const port = parsedBy(parse.integer(0, 65535));
  addCommand(program, {
    name: "dev",
    summary: "run a chain, the contract and the relayer on this machine, with no settings",
    examples: ["dev", "dev --reset --port 4000", "dev --rpc-url http://127.0.0.1:8545"],
  })
    .option("--port <port>", "the relayer's port (default: PORT, or 3000)", port)
    .option("--chain-port <port>", "the embedded chain's port (default: 8545, or a free one)", port)
    .addOption(
      new Option("--rpc-url <url>", "use a running Hardhat or Anvil node in place of the embedded chain")
        .argParser(parsedBy(loopbackUrl))
        .conflicts("chainPort"),
    )
    .option("--reset", "forget the chain and the database first")
    .action(dev);
}

function loopbackUrl(text: string): string {
  const url = parse.httpUrl(text);
  if (!isLoopback(new URL(url).hostname)) throw new Error("must be on this machine, such as 127.0.0.1");
  return url;
}

async function dev(options: DevOptions): Promise<void> {
  const given = devEnvironment(options);
  const { port, logLevel } = readSomeSettings({ ...given, PORT: `${options.port ?? given.PORT ?? ""}` }, [
    "port",
    "logLevel",
  ]);
  const stopping = stopSignal();
  const unlock = lockDevFolder();
  let embedded: EmbeddedChain | undefined;
  try {
    if (options.reset) removeDevDatabase();
    let rpcUrl = options.rpcUrl;
    if (rpcUrl === undefined) {
      embedded = await startAnvil({ port: options.chainPort, reset: options.reset });
      rpcUrl = embedded.url;
    }
    const { onChain, forwarderOf } = await prepareChain(rpcUrl, embedded !== undefined);
    const environment = { AUTH_ORIGINS: `http://localhost:${port}`, ...given, ...onChain, PORT: `${port}` };
    const relayer = await startRelayer(environment, {
      development: true,
      forwarderOf,
      log: createLogger(logLevel, process.stderr),
    });
    announce(options, relayer.services, rpcUrl);

    const chainDied = await Promise.race([
      stopping.then(() => false),
      ...(embedded ? [embedded.ended.then(() => true)] : []),
    ]);
    await relayer.stop();
    if (chainDied) throw new Error("The embedded chain has stopped. Run `dev` again.");
  } finally {
    await embedded?.stop();
    unlock();
  }
}

/** Deploys the contract unless it is there, and returns the settings that tie a relayer to it. */
async function prepareChain(rpcUrl: string, isEmbedded: boolean): Promise<{ onChain: Environment } & ServiceOptions> {
  const chain = await connectDevNode(rpcUrl);
  const accounts = developmentAccounts() as [HDNodeWallet, ...HDNodeWallet[]];
  // On a node of their own, people deploy with Hardhat too, and expect that contract to be the one in use.
  // Under a real chain's id, a record there would pass for the real deployment's.
  const directory = !isEmbedded && isLocalChain(chain.id) ? "deployments" : DEV_FOLDER;
  const { record, deployed } = await deployOn(chain, { signer: accounts[0], directory });
  // A chain that is new altogether needs nothing: the relay sees that for itself, and drops its old work.
  if (isEmbedded && !deployed) await makeUpForLostBlocks(chain);
  const beside = { signer: accounts[PASSKEYS_DEPLOYER] as HDNodeWallet, directory };
  const passkeys = record.contractVersion === 2 ? await deployPasskeysOn(chain, beside) : undefined;
  if (isEmbedded && (record.contractVersion ?? 1) === 1) {
    note(
      "The saved chain has version 1 of the contract: no SignIn as text, no session keys. `dev --reset` starts afresh.",
    );
  }
  const onChain = {
    AUTH_RPC_URL: rpcUrl,
    AUTH_PUBLIC_RPC_URL: rpcUrl,
    AUTH_CONTRACT: record.address,
    AUTH_PASSKEY_FACTORY: passkeys?.companion.address,
    AUTH_RELAYER_KEY: accounts[RELAYER_ACCOUNT]?.privateKey,
  };
  const signer = accounts[FORWARDER_DEPLOYER] as HDNodeWallet;
  return { onChain, forwarderOf: forwardersOn(chain, { signer, directory, contract: record.address }) };
}

function announce(
  options: DevOptions,
  running: Pick<Services, "settings" | "chains" | "contract">,
  rpcUrl: string,
): void {
  const { settings, chains, contract } = running;
  const url = settings.publicUrl;
  const login = `npx wallet-authenticator login${settings.port === 3000 ? "" : ` --url ${url}`}`;
  const facts = table([
    ["  Relayer", url],
    ["  Contract", contract],
    ["  Chain", `${rpcUrl} (id ${chains.homeId})`],
  ]);
  const ideas = table([
    ["  In a browser", `${url}/`],
    ["  In a terminal", login],
    ["  Your app's forwarder", `${url}/v1/calls/forwarder?origin=http://localhost:5173`],
    ["  The HTTP API", `${url}/openapi.json`],
  ]);
  const text = `Authenticator is running, for development only.\n\n${facts}\n\nTry it:\n${ideas}\n\nCtrl-C stops it.`;
  print(options, { url, contract, chainId: chains.homeId, rpcUrl }, text);
}

import { connect } from "node:net";
import { Contract, JsonRpcProvider } from "ethers";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import { startCli } from "../support/cli";
import { sharedNode } from "../support/nodes";
import { freePort, tempDirectory } from "../support/processes";
import { APP_ORIGIN, httpClient } from "../support/relayer";

export const SECRET = "a secret for tests, and for nothing else";

/** All that `serve` needs, with a new contract and key. The database is the default one, in the current folder. */
export async function productionSettings(node) {
  node ??= await sharedNode();
  return {
    PORT: "0",
    AUTH_RPC_URL: node.url,
    AUTH_CONTRACT: await node.deploy(),
    AUTH_RELAYER_KEY: (await node.fundedWallet()).privateKey,
    AUTH_ORIGINS: APP_ORIGIN,
    AUTH_SECRET: SECRET,
  };
}

export function asDotenv(settings) {
  return Object.entries(settings)
    .map(([name, value]) => `${name}=${value}\n`)
    .join("");
}

/** The result can be given to the functions of support/sign-in. */
export async function startServe(options) {
  const running = startCli(["serve"], options);
  const logs = () =>
    running
      .stdout()
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const listening = () => logs().find(({ msg }) => msg === "listening");
  await running.ready(listening);
  const { port, chainId, contract } = listening();
  const url = `http://127.0.0.1:${port}`;
  return { ...running, ...httpClient(url), url, chainId, contract, logs };
}

/** `port` stays the same across a restart only if it is given, and tokens name it. */
export async function startDev({ args = [], cwd = tempDirectory(), port, ...options } = {}) {
  port ??= await freePort();
  const chain = args.includes("--rpc-url") ? [] : ["--chain-port", "0"];
  const running = startCli(["dev", "--json", "--port", `${port}`, ...chain, ...args], { cwd, ...options });
  await running.ready(() => running.stdout().endsWith("\n"));
  const facts = JSON.parse(running.stdout());
  return {
    ...running,
    ...facts,
    ...httpClient(facts.url),
    cwd,
    port,
    /** From the contract itself. */
    async nonceOf(address) {
      const provider = new JsonRpcProvider(facts.rpcUrl, facts.chainId, { staticNetwork: true });
      const nonce = new Contract(facts.contract, AUTHENTICATOR_ABI, provider).getNonce(address);
      return Number(await nonce.finally(() => provider.destroy()));
    },
  };
}

export function isListening(url) {
  return new Promise((resolve) => {
    const socket = connect(Number(new URL(url).port), "127.0.0.1");
    socket.on("error", () => resolve(false)).on("connect", () => resolve(Boolean(socket.destroy())));
  });
}

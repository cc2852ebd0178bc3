import { join } from "node:path";
import { JsonRpcProvider, Network, parseEther, toQuantity, Wallet } from "ethers";
import { CONTRACTS, LATEST_CONTRACT_VERSION } from "../../relayer/src/chain/contracts/artifacts";
import { installPackages } from "./packages";
import { freePort, ROOT, startProcess } from "./processes";
import { program } from "./programs";

function anvilPath() {
  const arch = process.arch === "x64" ? "amd64" : process.arch;
  const folder = require.resolve(`@foundry-rs/anvil-${process.platform}-${arch}/package.json`);
  return join(folder, "../bin", process.platform === "win32" ? "anvil.exe" : "anvil");
}

async function connect(server, port, chainId) {
  const url = `http://127.0.0.1:${port}`;
  // Given a bare id, ethers would ask a third party for some chains' fees.
  const provider = new JsonRpcProvider(url, new Network("test", chainId), {
    staticNetwork: true,
    cacheTimeout: -1,
    pollingInterval: 25,
    batchMaxCount: 1,
  });
  await server.ready(() => provider.send("eth_chainId", []));

  const node = {
    url,
    chainId,
    provider,
    rpc: (method, ...params) => provider.send(method, params),
    setBalance: (address, wei) => node.rpc("hardhat_setBalance", address, toQuantity(wei)),
    /** A new key with ether, connected to this node. */
    async fundedWallet(ether = "100") {
      const wallet = randomWallet(provider);
      await node.setBalance(wallet.address, parseEther(ether));
      return wallet;
    },
    /** Deploys a new Authenticator and returns its address. */
    async deploy(version = LATEST_CONTRACT_VERSION) {
      const sent = await (await node.fundedWallet()).sendTransaction({ data: CONTRACTS[version].creationCode });
      if (!(await provider.getTransactionReceipt(sent.hash))) await node.rpc("evm_mine");
      return (await sent.wait()).contractAddress;
    },
    async stop() {
      provider.destroy();
      await server.stop();
    },
  };
  return node;
}

/** Far quicker than `Wallet.createRandom`, which derives from a phrase. */
export function randomWallet(provider = null) {
  return new Wallet(Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("hex"), provider);
}

/** Mines each transaction at once, unless `args` say otherwise. */
export async function startAnvil({ chainId = 31337, args = [] } = {}) {
  const port = await freePort();
  const server = startProcess(anvilPath(), ["--port", `${port}`, "--chain-id", `${chainId}`, "--silent", ...args]);
  return connect(server, port, chainId);
}

export async function startHardhatNode() {
  const port = await freePort();
  const args = [require.resolve("hardhat/internal/cli/cli.js"), "node", "--hostname", "127.0.0.1", "--port", `${port}`];
  return connect(startProcess(process.execPath, args), port, 31337);
}

/** Hardhat 3, with the gas prices of the Amsterdam fork. It needs Node 22, so it is for the ecosystem suites. */
export async function startAmsterdamNode() {
  const cwd = join(ROOT, "test/ecosystem/amsterdam/node");
  const node =
    Number.parseInt(process.versions.node, 10) >= 22 ? process.execPath : program("node", { conda: "nodejs=22" });
  await installPackages(cwd, node);
  const port = await freePort();
  const args = [
    "node_modules/hardhat/dist/src/cli.js",
    "--config",
    "hardhat.config.js",
    "node",
    "--hostname",
    "127.0.0.1",
    "--port",
    `${port}`,
  ];
  return connect(startProcess(node, args, { cwd }), port, 31337);
}

let shared: ReturnType<typeof startAnvil> | undefined;

/** One node for all tests that leave its mining, fees and time alone. Never stop it. */
export function sharedNode() {
  shared ??= startAnvil();
  return shared;
}

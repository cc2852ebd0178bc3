import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type BaseContract, ContractFactory, JsonRpcProvider, type Signer, Wallet } from "ethers";
import express, { type Router } from "express";
import { type RelayerConfig, type SessionKeyForwarder, SessionKeyForwarder__factory } from "wallet-authenticator-sdk";

const COUNTER_ARTIFACT = join(__dirname, "../../artifacts/contracts/examples/Counter.sol/Counter.json");
const CALL_GAS = "200000";

/** A real app deploys its contracts once, and keeps their addresses. */
async function deploy(relayerUrl: string, appOrigin: string): Promise<[SessionKeyForwarder, BaseContract]> {
  const config: RelayerConfig = await (await fetch(`${relayerUrl}/v1/config`)).json();
  const { RPC_URL = config.chain.rpcUrl, PAYER_KEY } = process.env;
  const node = new JsonRpcProvider(RPC_URL, config.chainId, {
    staticNetwork: true,
    cacheTimeout: -1,
    pollingInterval: 500,
  });
  // The chain of `wallet-authenticator dev` has funded accounts that need no key.
  const payer: Signer = PAYER_KEY ? new Wallet(PAYER_KEY, node) : await node.getSigner(1);

  const forwarder = await new SessionKeyForwarder__factory(payer).deploy(config.contract, appOrigin);
  await forwarder.waitForDeployment();
  const { abi, bytecode } = JSON.parse(readFileSync(COUNTER_ARTIFACT, "utf8"));
  return [forwarder, await (await new ContractFactory(abi, bytecode, payer).deploy(forwarder)).waitForDeployment()];
}

/** GET gives the user's count and the call that raises it. POST takes that call, signed, and pays for it. */
export function counterApi(relayerUrl: string, appOrigin: string): Router {
  let deployed: ReturnType<typeof deploy> | undefined;
  // One account pays, so its transactions take turns.
  let lastSent: Promise<unknown> = Promise.resolve();

  return express.Router().all("/", express.json({ limit: "2kb" }), async (request, response) => {
    const user = request.auth?.address as string;
    try {
      deployed ??= deploy(relayerUrl, appOrigin).catch((error) => {
        deployed = undefined;
        throw error;
      });
      const [forwarder, counter] = await deployed;
      const call = {
        to: await counter.getAddress(),
        data: counter.interface.encodeFunctionData("increment"),
        gas: CALL_GAS,
      };

      if (request.method === "POST") {
        // Only the deadline and the signature are the client's, so the server pays for no call but this one.
        const { deadline, signature } = request.body;
        const execute = async (): Promise<unknown> =>
          (await forwarder.execute({ ...call, from: user, value: 0, deadline, signature })).wait();
        lastSent = lastSent.then(execute, execute);
        await lastSent;
      }
      const [count, nonce] = await Promise.all([counter.getFunction("counts")(user), forwarder.nonces(user)]);
      response.json({ count: Number(count), call: { ...call, forwarder: forwarder.target, nonce: String(nonce) } });
    } catch (error) {
      console.error(error);
      response.status(400).json({ error: { message: "The chain did not take that. The server's log says why." } });
    }
  });
}

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { JsonRpcProvider } from "ethers";
import * as viem from "viem";
import { readPolicyFile } from "../../relayer/src/relay/calls/policy-file";
import * as sdk from "../../sdk/src";
import { createPasskey } from "../../sdk/src/passkey";
import { startCli } from "../support/cli";
import { deployDouble, readDouble } from "../support/doubles";
import { randomWallet } from "../support/nodes";
import { deployFactory, installAuthenticator } from "../support/passkeys";
import { freePort, ROOT, tempDirectory, until } from "../support/processes";
import { APP_ORIGIN } from "../support/relayer";
import { callTo, gameOn } from "./support";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const blocks = (language) =>
  [...read("docs/guides/sponsored-calls.md").matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(
    ([, code]) => code,
  );

describe("README.md", () => {
  const game = gameOn();

  it("makes a call by a wallet, and by a new passkey", async () => {
    const relayer = await game.relayer({ AUTH_PASSKEY_FACTORY: (await deployFactory(game.payer)).target });
    const createAuthClient = (options) => sdk.createAuthClient({ ...options, origin: APP_ORIGIN });
    const { to: board, data } = callTo(game.counter, "increment");
    const given = {
      createAuthClient,
      createPasskey,
      sendCall: sdk.sendCall,
      relayerUrl: relayer.url,
      name: "Ada",
      board,
      data,
    };
    const code = /```js\n(.*?)```/s.exec(read("README.md"))[1];
    const run = new Function(
      "wallet",
      ...Object.keys(given),
      `return (async () => {${code}; return auth.getSession()})()`,
    );
    const device = installAuthenticator();
    try {
      for (const wallet of [randomWallet(), undefined]) {
        expect(await game.counter.counts((await run(wallet, ...Object.values(given))).address)).to.equal(1n);
      }
    } finally {
      device.uninstall();
    }
  });
});

describe("docs/guides/sponsored-calls.md", () => {
  it("goes from `dev` to two sponsored calls, with a forwarder that a reset does not move", async () => {
    const [cwd, port] = [tempDirectory(), await freePort()];
    const here = (text) => text.replaceAll("localhost:3000", `localhost:${port}`);
    async function underDev(flags, work) {
      const dev = startCli(["dev", "--json", "--port", `${port}`, "--chain-port", `${await freePort()}`, ...flags], {
        cwd,
      });
      try {
        const { rpcUrl } = await until(() => JSON.parse(dev.stdout()));
        const { forwarder } = await (await fetch(here(blocks("sh")[0].split('"')[1]))).json();
        return await work(forwarder, rpcUrl);
      } finally {
        await dev.stop("SIGTERM");
      }
    }

    const first = await underDev([], async (forwarder, rpcUrl) => {
      const node = new JsonRpcProvider(rpcUrl, undefined, { staticNetwork: true, cacheTimeout: -1 });
      const counter = await deployDouble(await node.getSigner(0), "Counter", forwarder);
      const createAuthClient = (options) => sdk.createAuthClient({ ...options, origin: "http://localhost:5173" });
      const given = {
        viem,
        sdk: { ...sdk, createAuthClient },
        counter: counter.target,
        abi: readDouble("Counter").abi,
      };
      const code = here(blocks("js").join("")).replace(
        /import (.*) from "(viem|.*-(sdk))";/g,
        (_, names, from, short) => `const ${names} = ${short ?? from};`,
      );
      const address = await new Function(...Object.keys(given), `return (async () => {${code}; return address})()`)(
        ...Object.values(given),
      );
      expect(await counter.counts(address).finally(() => node.destroy())).to.equal(2n);
      return forwarder;
    });
    expect(await underDev(["--reset"], (forwarder) => forwarder)).to.equal(first);
  });

  it("shows the example's contract, and a policy that can be read", () => {
    const bare = (code) => code.replace(/\/\/.*|\s/g, "");
    expect(bare(read("contracts/examples/Counter.sol"))).to.include(bare(blocks("solidity")[0]));
    const path = join(tempDirectory(), "calls.json");
    writeFileSync(path, blocks("json")[0]);
    expect(readPolicyFile(path)[0]).to.include({ callsPerUserPerDay: 500, dailyBudget: 5n * 10n ** 16n });
  });
});

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { JsonRpcProvider } from "ethers";
import * as viem from "viem";
import { readPolicyFile } from "../../relayer/src/relay/calls/policy-file";
import * as sdk from "../../sdk/src";
import { startCli } from "../support/cli";
import { deployDouble, readDouble } from "../support/doubles";
import { freePort, ROOT, tempDirectory, until } from "../support/processes";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const blocks = (language) =>
  [...read("docs/guides/sponsored-calls.md").matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(
    ([, code]) => code,
  );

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

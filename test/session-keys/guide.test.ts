import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { createAuthClient, SessionKeyForwarder__factory, signForwardRequest } from "../../sdk/src";
import { deployDouble } from "../support/doubles";
import { ROOT } from "../support/processes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { keyOn } from "../support/wallet-behaviours/mocks";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const blocks = (language) =>
  [...read("docs/guides/session-keys.md").matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(
    ([, code]) => code,
  );

describe("docs/guides/session-keys.md", () => {
  it("raises the count with one prompt in all", async () => {
    const relayer = await startRelayer();
    try {
      const [payer, wallet] = [await relayer.node.fundedWallet(), keyOn(relayer, 1)];
      const artifact = JSON.parse(read("artifacts/contracts/examples/Counter.sol/Counter.json"));
      const given = {
        SessionKeyForwarder__factory,
        signForwardRequest,
        payer,
        wallet,
        origin: APP_ORIGIN,
        authenticatorAddress: relayer.contract,
        auth: createAuthClient({ relayerUrl: relayer.url, origin: APP_ORIGIN, storage: "memory" }),
        deployCounter: (forwarder) => deployDouble(payer, artifact, forwarder.target),
      };
      const [first, ...rest] = blocks("js").map((code) => code.replace(/import .*/, ""));
      const steps = [
        first,
        "const counter = await deployCounter(forwarder);",
        ...rest,
        "return counter.counts(address);",
      ];
      const run = new Function(...Object.keys(given), `return (async () => {${steps.join("\n")}})()`);
      expect(await run(...Object.values(given))).to.equal(1n);
      expect(wallet.prompts).to.deep.equal(["personal_sign"]);
    } finally {
      await relayer.stop();
    }
  });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { createSiweMessage } from "viem/siwe";
import { rolesIn } from "../accounts/rules";
import { ROOT } from "../support/processes";
import { startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";
import { solanaKey, tryLogin } from "./messages";

/** Runs a page's JavaScript with `given` for its imports and free names, and returns its variable `result`. */
function runExample(page, given, result) {
  const [code] = /(?<=```js\n).*?(?=```)/s.exec(readFileSync(join(ROOT, "docs", page), "utf8"));
  const body = `return (async () => { ${code.replace(/^import .*/gm, "")}; return ${result}; })()`;
  return new Function(...Object.keys(given), body)(...Object.values(given));
}

describe("the examples on wallets and access", () => {
  it("sign in with viem, and apply an access function", async () => {
    const [account, employee] = [privateKeyToAccount(generatePrivateKey()), keyWallet()];
    const given = { createRelayer: startRelayer, env: {}, staff: new Set([employee.address]) };
    const relayer = await runExample("guides/access-rules.md", given, "relayer");
    try {
      const session = await runExample(
        "reference/wallets.md",
        { createSiweMessage, account, relayerUrl: relayer.url },
        "session",
      );
      expect(session.user.address).to.equal(account.address);
      expect(rolesIn(await tryLogin(relayer, employee))).to.deep.equal(["staff"]);
      expect(rolesIn(await tryLogin(relayer, solanaKey()))).to.equal("access_denied");
    } finally {
      await relayer.stop();
    }
  });
});

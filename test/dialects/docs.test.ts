import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { decodeJwt } from "jose";
import { startRelayer } from "../support/relayer";
import { keyWallet } from "../support/wallets";

const AsyncFunction = (async () => {}).constructor;

describe("docs/reference/dialects.md", () => {
  it("has examples that sign in", async () => {
    const page = readFileSync(join(__dirname, "../../docs/reference/dialects.md"), "utf8");
    const relayer = await startRelayer();
    const get = async (path) => (await relayer.get(path)).body;
    const post = async (path, body) => (await relayer.post(path, body)).body;
    const methods = [];
    try {
      for (const [, code] of page.matchAll(/```js\n(.*?)```/gs)) {
        const example = AsyncFunction("wallet", "get", "post", `${code}\nreturn accessToken;`);
        methods.push(decodeJwt(await example(keyWallet().key, get, post)).method);
      }
    } finally {
      await relayer.stop();
    }
    expect(methods).to.deep.equal(["user-nonce", "register-login", "oauth-code", "graphql"]);
  });
});

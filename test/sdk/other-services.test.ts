import { expect } from "chai";
import * as ethers from "ethers";
import { createRemoteJWKSet, decodeJwt, jwtVerify, SignJWT } from "jose";
import * as openid from "openid-client";
import * as sdk from "../../sdk/src";
import * as server from "../../sdk/src/server";
import { randomWallet } from "../support/nodes";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { examplesIn, toFunction } from "./docs/examples";
import { clientOf, failsWith, serve } from "./support";

const MODULES = { ethers, "wallet-authenticator-sdk": sdk, "wallet-authenticator-sdk/server": server };
const [TWO_CHAINS, BOT] = examplesIn("docs/guides/other-services.md");

describe("the guide to other services, two chains and bots", () => {
  let [one, two] = [];
  const wallet = randomWallet();
  const tokenOf = async (relayer) => (await clientOf(relayer).auth.signInWithEthereum(wallet)).accessToken;
  const run = (example, urls, result, given) =>
    new Function(`return ${toFunction(example, { ...urls, "https://app.example.com": APP_ORIGIN }, result)}`)()({
      ...given,
      require: (name) => MODULES[name],
    });

  before(async () => {
    [one, two] = [await startRelayer(), await startRelayer()];
  });
  after(() => Promise.all([one.stop(), two.stop()]));

  it("lets a client verify a token from the issuer's URL alone", async () => {
    const config = await openid.discovery(new URL(one.url), "any", {}, undefined, {
      execute: [openid.allowInsecureRequests],
    });
    const { issuer, jwks_uri, id_token_signing_alg_values_supported: algorithms } = config.serverMetadata();
    const keys = createRemoteJWKSet(new URL(jwks_uri));
    const { payload } = await jwtVerify(await tokenOf(one), keys, { issuer, algorithms, audience: APP_ORIGIN });
    expect(payload.address).to.equal(wallet.address);
  });

  it("accepts two relayers, each with its own users, and neither in the other's name", async () => {
    const urls = { "https://base.auth.example.com": one.url, "https://arbitrum.auth.example.com": two.url };
    const verify = (token) => run(TWO_CHAINS, urls, "{ iss, sub }", { token });
    const [first, second] = [await verify(await tokenOf(one)), await verify(await tokenOf(two))];
    expect([first.iss, second.iss]).to.deep.equal([one.url, two.url]);
    expect(first.sub).not.to.equal(second.sub);

    const { id: kid, privateKey } = await two.services.signingKeys.current("ES256");
    const claims = decodeJwt(await tokenOf(two));
    const inNameOf = (iss) =>
      new SignJWT({ ...claims, iss }).setProtectedHeader({ alg: "ES256", typ: "at+jwt", kid }).sign(privateKey);
    expect(await verify(await inNameOf(two.url))).to.deep.equal(second);
    for (const iss of [one.url, `${two.url}/oidc`, [two.url], undefined]) {
      await failsWith("invalid_token", verify(await inNameOf(iss)));
    }
  });

  it("refuses a list of issuers that cannot be right", async () => {
    const lists = [{ issuer: [] }, { issuer: [one.url, 5] }, { issuer: [one.url, two.url], jwksUrl: one.url }];
    for (const options of lists) {
      await failsWith("invalid_argument", server.verifyAccessToken("", { audience: APP_ORIGIN, ...options }));
    }
  });

  it("signs a bot in, at no cost in gas", async () => {
    const api = await serve(async ({ headers }, response) => {
      const options = { issuer: one.url, audience: APP_ORIGIN };
      response.end((await server.verifyAccessToken(headers.authorization.slice(7), options)).address);
    });
    const urls = { "https://auth.example.com": one.url, "https://api.example.com": api.url };
    const answer = run(BOT, urls, "response.text()", { privateKey: wallet.privateKey });
    expect(await answer.finally(api.close)).to.equal(wallet.address);
    expect(await one.authenticator.getNonce(wallet.address)).to.equal(0n);
  });
});

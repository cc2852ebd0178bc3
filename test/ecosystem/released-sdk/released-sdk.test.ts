import { expect } from "chai";
import { Contract } from "ethers";
import { decodeJwt } from "jose";
import { CONTRACTS } from "../../../relayer/src/chain/contracts/artifacts";
import { TestWallet } from "../../support/eip1193-wallet";
import { until } from "../../support/processes";
import { APP_ORIGIN, startRelayer } from "../../support/relayer";
import { releasedSdk } from "./releases";

describe("the first release's SDK, against version 2 of the contract and today's relayer", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  let sdk: ReturnType<typeof releasedSdk>;
  before(async () => {
    [relayer, sdk] = [await startRelayer(), releasedSdk("1.0")];
    expect(await relayer.authenticator.contractVersion()).to.equal(2n);
  });
  after(() => relayer.stop());

  const newClient = () => sdk.createAuthClient({ relayerUrl: relayer.url, origin: APP_ORIGIN, storage: "memory" });
  async function newWallet() {
    const keys = [(await relayer.node.fundedWallet()).privateKey];
    return new TestWallet({ keys, chains: { [relayer.chainId]: relayer.node.url } });
  }

  it("signs in by each Ethereum method as one user, whoever pays, and verifies the tokens", async () => {
    const [auth, wallet] = [newClient(), await newWallet()];
    const sessions = [
      await auth.connect(wallet),
      await auth.signIn(wallet, { payer: "user" }),
      await auth.authenticate(wallet),
      await auth.signInWithEthereum(wallet),
    ];
    expect(sessions.map(({ accessToken }) => decodeJwt(accessToken).method)).to.deep.equal([
      "sign-in",
      "sign-in",
      "authenticate",
      "siwe",
    ]);
    const claims = await sdk.verifyAccessToken(await auth.getAccessToken(), {
      issuer: relayer.url,
      audience: APP_ORIGIN,
    });
    expect(sessions.map(({ user }) => user.id)).to.deep.equal(Array(4).fill(claims.sub));
    expect(
      await new Contract(relayer.contract, CONTRACTS[1].abi, relayer.node.provider).getNonce(wallet.address),
    ).to.equal(3n);
  });

  it("signs in with no relayer, and ends the session by revoke", async () => {
    const wallet = await newWallet();
    const direct = sdk.createContractClient({
      chainId: relayer.chainId,
      contract: relayer.contract,
      origin: APP_ORIGIN,
    });
    const { body: session } = await relayer.post("/v1/sign-in", await direct.signIn(wallet));
    const statusOfMe = async () => (await relayer.get("/v1/me", { token: session.accessToken })).status;
    expect(await statusOfMe()).to.equal(200);
    await direct.revoke(wallet);
    await until(async () => (await statusOfMe()) === 401);
  });
});

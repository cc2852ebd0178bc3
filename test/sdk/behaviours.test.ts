import { expect } from "chai";
import { startRelayer } from "../support/relayer";
import { checkBehaviour, WALLET_BEHAVIOURS } from "../support/wallet-behaviours";
import { claimsOf, clientOf, deployVersion1, failsWith } from "./support";

for (const version of [2, 1]) {
  describe(`SDK connect, on version ${version} of the contract, with a wallet that`, () => {
    let relayer;
    const outcomes = new Map();

    // All at once, since several spend seconds waiting for a wallet that is silent.
    before(async () => {
      relayer = await startRelayer({ env: version === 1 ? { AUTH_CONTRACT: await deployVersion1() } : {} });
      expect((await relayer.get("/v1/config")).body.contractVersion).to.equal(version);
      const wallets = [];
      for (const behaviour of WALLET_BEHAVIOURS) wallets.push([behaviour, await behaviour.create(relayer)]);
      for (const [behaviour, wallet] of wallets) {
        const { auth } = clientOf(relayer);
        const connecting = auth.connect(wallet, { walletTimeoutMs: 4000 });
        connecting.catch(() => {});
        outcomes.set(behaviour, { auth, wallet, connecting });
      }
    });
    after(() => relayer.stop());

    for (const behaviour of WALLET_BEHAVIOURS) {
      it(behaviour.name, async () => {
        const { auth, wallet, connecting } = outcomes.get(behaviour);
        if (behaviour.error) await failsWith(behaviour.error, connecting);
        else {
          const claims = await claimsOf(relayer, await connecting);
          expect(claims.address).to.equal(auth.getSession()?.address);
          expect(claims.chainId ?? relayer.chainId, "the chain of a contract's identity").to.equal(relayer.chainId);
        }
        await checkBehaviour(behaviour, wallet, auth.getSession()?.address);
      });
    }
  });
}

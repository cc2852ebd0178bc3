import { expect } from "chai";
import { bundleSdk } from "../../scripts/bench/measures/size";

// These stop the weight from growing. The target for createAuthClient is 20 kB, and the benchmark holds it to that.
describe("what the built SDK adds to a page, gzipped, with all that it imports but React", () => {
  const bundles = [
    ["{ buildSignIn }", "index", 1],
    ["{ createAuthClient }", "index", 21.5],
    ["{ createAuthClient, watchWallets }", "index", 23],
    ["{ createContractClient, createOAuthCodeClient, createSignedFetch, verifyWallet }", "index", 24],
    ["{ AuthProvider, ConnectWallet, useAuth }", "react", 28],
    ["{ createAuthClient, sendCall, sessionProvider }", "index", 28],
  ];
  for (const [names, entry, budgetKb] of bundles) {
    it(`is at most ${budgetKb} kB, and neither ethers nor viem, for ${names} from ${entry}`, function () {
      const { kb, packages } = bundleSdk(names, entry);
      this.test.title += `: ${kb}`;
      expect(packages.filter((name) => ["ethers", "viem", "ox"].includes(name))).to.eql([]);
      expect(kb).to.be.at.most(budgetKb);
    });
  }

  it("has ethers for the TypeChain factory", () => {
    expect(bundleSdk("{ Authenticator__factory }", "index").packages).to.include("ethers");
  });
});

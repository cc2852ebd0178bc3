import { join } from "node:path";
import { expect } from "chai";
import ts from "typescript";
import { ROOT } from "../../support/processes";
import { EXAMPLES, examplesIn } from "./examples";

/** What the examples take as given. */
const GIVEN = `
  declare module "*.css";
  declare const auth: import("wallet-authenticator-sdk").AuthClient;
  declare const wallet: import("wallet-authenticator-sdk").EthereumWallet;
  declare const otherWallet: import("wallet-authenticator-sdk").DiscoveredWallet;
  declare const solanaWallet: import("wallet-authenticator-sdk").SolanaWallet;
  declare const ethereum: import("ethers").Eip1193Provider;
  declare const provider: import("ethers").Provider;
  declare const signer: import("ethers").Signer;
  declare const viemAccount: import("viem/accounts").PrivateKeyAccount;
  declare const walletClient: import("viem").WalletClient;
  declare const connector: import("wagmi").Connector;
  // What the reference says that connect takes.
  declare const accepted: [typeof walletClient, typeof viemAccount, typeof connector, typeof signer, typeof ethereum];
  accepted satisfies import("wallet-authenticator-sdk").EthereumWallet[];
  declare const chainId: number, contract: string, address: string, token: string, privateKey: string;
`;

/** The compiler's complaints about these files. */
function typeCheck(files: Map<string, string>, strict: boolean): string {
  const options: ts.CompilerOptions = {
    strict,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    jsx: ts.JsxEmit.ReactJSX,
    types: [],
    paths: {
      "wallet-authenticator-sdk": [join(ROOT, "sdk/src/index.ts")],
      "wallet-authenticator-sdk/*": [join(ROOT, "sdk/src/*/index.ts")],
    },
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => files.get(name) ?? ts.sys.readFile(name);
  const program = ts.createProgram([...files.keys()], options, host);
  const faults = [...files.keys()].flatMap((name) => {
    const file = program.getSourceFile(name);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  return ts.formatDiagnostics(faults, host);
}

describe("the SDK's types", function () {
  this.timeout(180_000);

  it("fit its examples", () => {
    const examples = [
      ...EXAMPLES,
      ...[
        "docs/reference/server.md",
        "docs/guides/backend.md",
        "docs/guides/passkeys.md",
        "docs/guides/other-services.md",
      ].flatMap(examplesIn),
    ];
    const files = new Map(examples.map(({ fileName, code }) => [fileName, `${code}\nexport {};`]));
    expect(typeCheck(files.set(join(ROOT, "given.ts"), GIVEN), true)).to.equal("");
  });

  it("give the hook's token its type without strict mode too", () => {
    const code = `
      import { useAuth } from "wallet-authenticator-sdk/react";
      const token: string = useAuth().token;
      const seconds: number = useAuth<"oauth-code">().token.expires_in;
      useAuth().client.account;`;
    expect(typeCheck(new Map([[join(ROOT, "loose.ts"), code]]), false)).to.equal("");
  });
});

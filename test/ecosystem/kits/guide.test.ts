import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import ts from "typescript";
import { installPackages } from "../../support/packages";
import { ROOT } from "../../support/processes";

const GIVEN = `
  type Given = Required<Parameters<typeof createAppKit>[0]>;
  declare const adapters: Given["adapters"], networks: Given["networks"], projectId: string;
`;

// The SDK imports neither kit, so only this holds its types to theirs.
describe("the wagmi guide", () => {
  it("type-checks against the kits", async function () {
    this.timeout(600_000);
    await installPackages(__dirname);
    const blocks = readFileSync(join(ROOT, "docs/guides/wagmi.md"), "utf8").matchAll(/```tsx?\n(.*?)```/gs);
    const [name, code] = [join(__dirname, "guide.tsx"), [...blocks].map(([, block]) => block).join("") + GIVEN];
    const options: ts.CompilerOptions = {
      strict: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      jsx: ts.JsxEmit.ReactJSX,
      types: [],
      paths: {
        "wallet-authenticator-sdk": [join(ROOT, "sdk/dist/index.d.ts")],
        "wallet-authenticator-sdk/*": [join(ROOT, "sdk/dist/*.d.ts")],
        "react/*": [join(ROOT, "node_modules/@types/react/*.d.ts")],
      },
    };
    const host = ts.createCompilerHost(options);
    host.readFile = (path) => (path === name ? code : ts.sys.readFile(path));
    const program = ts.createProgram([name], options, host);
    expect(ts.formatDiagnostics(program.getSemanticDiagnostics(program.getSourceFile(name)), host)).to.equal("");
  });
});

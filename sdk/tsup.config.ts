import { defineConfig } from "tsup";

const FOLDERS = ["server", "react", "next", "wagmi", "rainbowkit", "appkit", "passkey", "testing"];
const entries = { index: "src/index.ts", ...Object.fromEntries(FOLDERS.map((name) => [name, `src/${name}/index.ts`])) };

export default defineConfig({
  // As an entry, TypeChain's output gets a chunk of its own, which a page's bundler drops together with ethers.
  entry: { ...entries, typechain: "src/generated/index.ts", styles: "src/react/styles.css" },
  format: ["esm", "cjs"],
  platform: "neutral",
  // `npm run typecheck` checks the types.
  dts: { entry: entries, compilerOptions: { noCheck: true } },
  clean: true,
});

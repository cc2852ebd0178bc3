// Finds the SDK's examples in the docs, and turns each into a function that runs in Node or in a page.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "../../support/processes";

/** Every TypeScript block of a page. */
export function examplesIn(page) {
  const blocks = readFileSync(join(ROOT, page), "utf8").matchAll(/```(tsx?)\n(.*?)```/gs);
  return [...blocks].map(([, type, code], index) => ({ fileName: join(ROOT, `${page}.${index}.${type}`), code }));
}

const PAGES = ["docs/reference/sdk.md", "docs/reference/react.md", "docs/guides/react.md", "sdk/README.md"];
export const EXAMPLES = PAGES.flatMap(examplesIn);

/**
 * The source of an async function of `{ require, ...given }`, with `urls` replaced. It runs the example, and returns
 * the expression `result`, which sees the example's variables.
 */
export function toFunction({ fileName, code }, urls, result) {
  const local = Object.entries(urls).reduce((text, [shown, real]) => text.replaceAll(shown, real), code);
  const compilerOptions = { module: "commonjs", target: "es2022", jsx: "react-jsx", esModuleInterop: true };
  const { outputText } = ts.transpileModule(local, { fileName, compilerOptions });
  return `async (given) => { const exports = {}; with (given) { ${outputText}; return ${result}; } }`;
}

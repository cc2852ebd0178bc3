/** The folders of relayer/src. Each may import only from those after it. */
const LAYERS = [
  "cli index assemble preflight dialects forward-auth oidc operations pages http services",
  "limits relay transactions proofs accounts ens sessions chain store settings wallet errors crypto support",
].flatMap((line) => line.split(" "));

const anyOf = (layers) => `^relayer/src/(${layers.join("|")})(/|\\.ts$)`;
const rule = (name, from, to) => ({ name, severity: "error", from, to });

module.exports = {
  forbidden: [
    ...LAYERS.slice(1).map((layer, index) =>
      rule(`${layer}-imports-upwards`, { path: anyOf([layer]) }, { path: anyOf(LAYERS.slice(0, index + 1)) }),
    ),
    rule("folder-has-no-layer", { path: "^relayer/src/", pathNot: anyOf(LAYERS) }, {}),
    rule("sdk-imports-the-rest", { path: "^sdk/src/" }, { path: "^(relayer|scripts|test)/" }),
    rule(
      "server-imports-sdk-internals",
      { path: "^relayer/src/" },
      { path: "^sdk/src/", pathNot: "^sdk/src/(protocol/|(server/)?index\\.ts$)" },
    ),
    rule("browser-code-imports-node", { path: "^(sdk/src/(?!server/)|relayer/web/)" }, { dependencyTypes: ["core"] }),
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: "node_modules|generated" },
};

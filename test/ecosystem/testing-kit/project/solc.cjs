#!/usr/bin/env node
// The two calls that Forge makes of a native solc, answered by the one from npm, so that nothing is downloaded.
const { readFileSync } = require("node:fs");
const solc = require("solc");

if (process.argv.includes("--version")) console.log(`solc\nVersion: ${solc.version()}`);
else console.log(solc.compile(readFileSync(0, "utf8")));

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { createProgram } from "../../relayer/src/cli/program";
import { ROOT } from "../support/processes";

const page = (name) => readFileSync(join(ROOT, "docs", name), "utf8");
const leavesOf = (command) => (command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command]);
const nameOf = (command) => (command.parent.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name());

function helpOf(command) {
  let text = "";
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text;
}

/** Parses a line with the real options, and returns the name of the command that would have run. */
function parse(line) {
  const program = createProgram();
  let reached: string;
  for (const leaf of leavesOf(program)) {
    leaf.action(() => {
      reached = nameOf(leaf);
    });
  }
  program.parse(line.replace(/\$\(.*\)/, "today").match(/"[^"]*"|\S+/g), { from: "user" });
  return reached;
}

describe("the command line's help and manual", () => {
  const leaves = leavesOf(createProgram());

  it("gives every command --json, and examples that it accepts", () => {
    for (const leaf of leaves) {
      const help = helpOf(leaf);
      const examples = [...help.matchAll(/^ {2}wallet-authenticator (.*)$/gm)].map(([, line]) => parse(line));
      expect(help, nameOf(leaf)).to.contain("--json");
      expect([...new Set(examples)]).to.deep.equal([nameOf(leaf)]);
    }
  });

  it("names every command in docs/reference/cli.md", () => {
    expect(leaves.map(nameOf).filter((name) => !page("reference/cli.md").includes(`\`${name}\``))).to.deep.equal([]);
  });

  it("accepts every command line in the manual", () => {
    const text = ["reference/cli.md", "guides/operating.md", "guides/moving-users.md"].map(page).join("\n");
    const lines = [...text.matchAll(/^ *(?:PORT=\d+ )?npx wallet-authenticator (.*?)(?: > .*)?$/gm)];
    expect(lines).not.to.be.empty;
    for (const [, line] of lines) expect(line.startsWith(parse(line)), line).to.equal(true);
  });
});

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import solc from "solc";
import { ROOT } from "../../support/processes";
import { program } from "../../support/programs";

const SOURCE = "test/ecosystem/analysis/Properties.sol";
const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

/** Each check's source text, and what the SMTChecker made of it. */
function verdicts(): string[] {
  // Z3 gives up on shifts, which the checker states as conversions between integers and bit vectors.
  const cvc5 = program("cvc5", { apt: "cvc5" });
  const smtSolver = (input: string) => ({
    contents: execFileSync(cvc5, ["--lang=smt2", "--solve-bv-as-int=sum"], {
      input,
      encoding: "utf8",
      timeout: 60_000,
    }),
  });
  const modelChecker = {
    engine: "bmc",
    solvers: ["smtlib2"],
    targets: ["assert", "overflow"],
    contracts: { [SOURCE]: ["Properties"] },
    showUnproved: true,
    showProvedSafe: true,
  };
  const input = { language: "Solidity", sources: { [SOURCE]: { content: read(SOURCE) } }, settings: { modelChecker } };
  const { errors } = JSON.parse(
    solc.compile(JSON.stringify(input), { import: (path) => ({ contents: read(path) }), smtSolver }),
  );
  return errors
    .filter(({ message, sourceLocation }) => message.startsWith("BMC: ") && sourceLocation)
    .map(({ message, sourceLocation: { file, start, end } }) => {
      const verdict = /is safe|happens here|might happen/.exec(message)[0];
      return `${read(file).slice(start, end)}: ${verdict}`;
    });
}

describe("solc's SMTChecker", () => {
  it("proves that a sign-in adds exactly 1 to the nonce and spares the keys, and finds one overflow in revoke", function () {
    this.timeout(300_000);
    expect([...new Set(verdicts())]).to.have.members([
      "assert(next.nonce() == state.nonce() + 1): is safe",
      "assert(next.revocations() == state.revocations()): is safe",
      "assert(next.hasSignedIn()): is safe",
      "state.nonce() + 1: is safe",
      "nonce(state) + 1: is safe",
      "nonce(state) + 1 + skip: is safe",
      // At a user's 2^56th call, which no chain will see. It reverts, so the count never wraps and revives a key.
      "revocations(state) + 1: happens here",
    ]);
  });
});

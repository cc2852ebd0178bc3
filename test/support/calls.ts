import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deployDouble } from "./doubles";
import { tempDirectory } from "./processes";

/** A forwarder, three contracts that trust it, and a policy file that lists them. The node must mine by itself. */
export async function deployGame(
  node,
  authenticator,
  { origin = "https://app.example", gas = 200_000, dailyBudget = "5" } = {},
) {
  const payer = await node.fundedWallet();
  const forwarder = await deployDouble(payer, "CallForwarder", authenticator, origin);
  const [counter, target, board] = await Promise.all(
    ["Counter", "CallTarget", "Board"].map((name) => deployDouble(payer, name, forwarder.target)),
  );
  const app = {
    origin,
    forwarder: forwarder.target,
    contracts: [
      { address: counter.target, functions: ["increment()"], gas },
      { address: target.target, functions: ["note(uint256)", "refuse(uint256)", "burn()"], gas },
      { address: board.target, functions: ["take(uint8)"], gas },
    ],
    callsPerUserPerDay: 100_000,
    dailyBudget,
  };
  const policyPath = join(tempDirectory(), "calls.json");
  const writePolicy = (changes = {}, others = []) =>
    writeFileSync(policyPath, JSON.stringify({ apps: [{ ...app, ...changes }, ...others] }));
  writePolicy();
  return { payer, forwarder, counter, target, board, app, policyPath, writePolicy };
}

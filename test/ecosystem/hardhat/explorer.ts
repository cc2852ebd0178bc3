// Etherscan's contract API, version 2, as hardhat-verify's src/internal/etherscan.ts reads it. Like Etherscan, it
// compiles what it is sent and compares that with the chain. Loading this file gives it all of the plugin's requests.
import { setMockDispatcher } from "@nomicfoundation/hardhat-verify/internal/undici";
import solc from "solc";
import { MockAgent } from "undici";

const answer = (passed, result) => ({ status: passed ? "1" : "0", message: passed ? "OK" : "NOTOK", result });
let matches = false;

function submit(form) {
  if (form.get("apikey") !== "explorer-key") return answer(false, "Invalid API Key");
  if (!solc.version().startsWith(form.get("compilerversion").slice(1)))
    return answer(false, "Invalid compiler version");
  const [source, name] = form.get("contractname").split(":");
  const outputSelection = { [source]: { [name]: ["evm.deployedBytecode.object"] } };
  const input = JSON.parse(form.get("sourceCode"));
  const output = JSON.parse(
    solc.compile(JSON.stringify({ ...input, settings: { ...input.settings, outputSelection } })),
  );
  matches = `0x${output.contracts[source][name].evm.deployedBytecode.object}` === process.env.CODE_ON_CHAIN;
  return answer(true, "receipt");
}

const agent = new MockAgent();
agent.disableNetConnect();
const api = agent.get("https://api.etherscan.io");
const reply = (method, path, respond) => api.intercept({ method, path }).reply(200, respond).persist();
reply("GET", /action=getsourcecode/, () => answer(true, [{ SourceCode: "" }]));
reply("POST", /^\/v2\/api\?chainid=11155111$/, ({ body }) => submit(new URLSearchParams(body)));
reply("GET", /action=checkverifystatus/, () =>
  answer(matches, matches ? "Pass - Verified" : "Fail - Unable to verify"),
);
setMockDispatcher(agent);

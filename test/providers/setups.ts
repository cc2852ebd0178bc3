import { parseEther, parseUnits, Transaction } from "ethers";
import { startAnvil } from "../support/nodes";
import * as mock from "../support/providers";
import { runMainJob } from "./main-job";

const gwei = (amount) => parseUnits(`${amount}`, "gwei");
const fussy = { minTip: gwei(3) };
const OLD_LOGS = /^warning: .*eth_getLogs of an hour ago/;

/** Its fee cap lets only a few sign-ins into a batch. It spares the deployment, which would be far over it. */
function besuWithLowCap() {
  const [loose, tight] = [mock.besu(fussy), mock.besu({ ...fussy, feeCap: parseEther("0.002") })];
  const isCreation = ({ method, params }) => method === "eth_sendRawTransaction" && !Transaction.from(params[0]).to;
  return (call, next) => (isCreation(call) ? loose : tight)(call, next);
}

/** Each gives the options of `runMainJob`. `npm test` runs the `quick` ones, and `npm run test:ecosystem` the others. */
const SETUPS = {
  "geth, with a higher minimum tip than it suggests": { chainId: 11155111, urls: () => [[mock.geth(fussy)]] },
  "reth, likewise": { chainId: 1, urls: () => [[mock.reth(fussy)]] },
  "Besu, likewise, and with a low cap on a transaction's fee": {
    quick: true,
    chainId: 777,
    urls: () => [[besuWithLowCap()]],
    crowd: 20,
  },
  "Nethermind, likewise": { chainId: 100, urls: () => [[mock.nethermind(fussy)]] },
  "an older Nethermind, likewise": { chainId: 100, urls: () => [[mock.olderNethermind(fussy)]] },
  "Erigon, likewise": { chainId: 1, urls: () => [[mock.erigon(fussy)]] },
  "bor on Polygon, with a second URL for the pending block": {
    chainId: 137,
    urls: () => [[mock.bor()], [mock.geth({ minTip: gwei(25) })]],
    findings: [/^warning: .*pending block .*Another URL does/],
  },
  "op-geth on Base, with flashblocks": {
    quick: true,
    chainId: 8453,
    urls: () => [[mock.flashblocks(), mock.opGeth()]],
  },
  "Nitro on Arbitrum": { chainId: 42161, urls: () => [[mock.nitro()]], crowd: 10 },
  "Monad's base fee of 100 gwei": { chainId: 143, args: ["--base-fee", `${gwei(100)}`], urls: () => [[mock.reth()]] },
  "a client whose words are unknown": { chainId: 777, urls: () => [[mock.stranger()]] },
  "a plan with recent logs only, after an outage": {
    quick: true,
    chainId: 11155111,
    height: 400,
    urls: () => [[mock.recentOnly(), mock.geth()]],
    findings: [OLD_LOGS],
    outageBlocks: 200,
  },
  "a plan with neither old logs nor old receipts, after an outage": {
    chainId: 11155111,
    height: 400,
    urls: () => [[mock.recentOnly({ receipts: false }), mock.geth()]],
    findings: [OLD_LOGS],
    outageBlocks: 200,
  },
  "a plan with logs of 10 blocks at a time": {
    chainId: 10,
    urls: () => [[mock.narrowLogs(), mock.opGeth()]],
    outageBlocks: 60,
  },
  "a plan of 500 credits a second": {
    chainId: 11155111,
    urls: () => [[mock.credits(), mock.besu()]],
    crowd: 20,
    settings: { AUTH_REVOCATION_SECONDS: "3" },
  },
  "a WebSocket": { chainId: 11155111, urls: (node) => [{ url: node.url.replace("http", "ws") }] },
};

export function describeSetups(quick) {
  describe("deploy, doctor, sign-in, restart and revoke, behind", () => {
    for (const [name, { chainId, args, height, urls, ...options }] of Object.entries(SETUPS)) {
      if ((options.quick ?? false) !== quick) continue;
      it(name, async () => {
        const node = await startAnvil({ chainId, args });
        if (height) await node.rpc("hardhat_mine", `0x${height.toString(16)}`, "0x0");
        await runMainJob(node, { ...options, urls: urls(node) }).finally(node.stop);
      });
    }
  });
}

// Writes relayer/src/chain/known-chains.json from viem's chain data, which is too large for the relayer to install.
// To add a chain, add a line below and run: npx tsx scripts/build/chains.ts
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Chain } from "viem";
import * as viem from "viem/chains";
import type { KnownChain } from "../../relayer/src/chain/profiles";

type Facts = Partial<KnownChain>;

/** A rollup's block is final once Ethereum has finalised its data, which takes two epochs at the least. */
const ROLLUP: Facts = { finalitySeconds: 780 };
const SEQUENCED: Facts = { ...ROLLUP, privateMempool: true };
const OP_STACK: Facts = { ...SEQUENCED, dataFeeOracle: viem.optimism.contracts.gasPriceOracle.address };

/** What viem does not say of a family, then its chains by the names that `init` takes. The first is the main one. */
const FAMILIES: [Facts, Record<string, Chain>][] = [
  [{}, { ethereum: viem.mainnet, sepolia: viem.sepolia, hoodi: viem.hoodi }],
  [OP_STACK, { base: viem.base, "base-sepolia": viem.baseSepolia }],
  [OP_STACK, { optimism: viem.optimism, "optimism-sepolia": viem.optimismSepolia }],
  [OP_STACK, { unichain: viem.unichain, "unichain-sepolia": viem.unichainSepolia }],
  [OP_STACK, { worldchain: viem.worldchain, "worldchain-sepolia": viem.worldchainSepolia }],
  // viem gives the 2 s of the stack, not this chain's own time.
  [
    { ...OP_STACK, blockTimeMs: 1000 },
    { ink: viem.ink, "ink-sepolia": viem.inkSepolia },
  ],
  [OP_STACK, { zora: viem.zora, "zora-sepolia": viem.zoraSepolia }],
  [
    { ...OP_STACK, usualGwei: 25 },
    { celo: viem.celo, "celo-sepolia": viem.celoSepolia },
  ],
  [SEQUENCED, { arbitrum: viem.arbitrum, "arbitrum-sepolia": viem.arbitrumSepolia }],
  [ROLLUP, { linea: viem.linea, "linea-sepolia": viem.lineaSepolia }],
  [
    { ...ROLLUP, dataFeeOracle: "0x5300000000000000000000000000000000000002" },
    { scroll: viem.scroll, "scroll-sepolia": viem.scrollSepolia },
  ],
  [
    { usualGwei: 100, minTipGwei: 25 },
    { polygon: viem.polygon, "polygon-amoy": viem.polygonAmoy },
  ],
  [
    { usualGwei: 100, billsGasLimit: true },
    { monad: viem.monad, "monad-testnet": viem.monadTestnet },
  ],
  [{}, { bsc: viem.bsc, "bsc-testnet": viem.bscTestnet }],
  [{}, { avalanche: viem.avalanche, "avalanche-fuji": viem.avalancheFuji }],
  [{}, { gnosis: viem.gnosis, "gnosis-chiado": viem.gnosisChiado }],
  [{}, { berachain: viem.berachain, "berachain-bepolia": viem.berachainBepolia }],
];

export function knownChains(): KnownChain[] {
  return FAMILIES.flatMap(([facts, chains]) =>
    Object.entries(chains).map(([slug, chain]) => ({
      id: chain.id,
      slug,
      name: chain.name,
      // Wallets take only two to six letters.
      currency: chain.nativeCurrency.symbol.replace(/^.*\W/, ""),
      explorerUrl: chain.blockExplorers?.default.url.replace(/\/$/, ""),
      blockTimeMs: chain.blockTime ?? Object.values(chains)[0]?.blockTime,
      testnet: chain.testnet ?? false,
      ...facts,
    })),
  );
}

if (require.main === module) {
  const path = join(__dirname, "../../relayer/src/chain/known-chains.json");
  writeFileSync(path, `${JSON.stringify(knownChains(), null, 2)}\n`);
}

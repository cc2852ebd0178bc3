// Every kind of wallet that gets in. docs/reference/wallets.md shows this table, and a test keeps the two equal.
import { Signature } from "ethers";
import * as wallets from "../support/wallets";
import { envelopeV0, envelopeV1, envelopeWithDomain, olderEnvelope, onLedger } from "./envelopes";
import { solanaKey } from "./messages";

export const METHODS = ["sign-in", "authenticate", "siwe", "solana"];

const ETHEREUM = ["sign-in", "authenticate", "siwe"];
const KEY = "the key";
const CONTRACT = "the contract on its chain";

function keySpelling(spell) {
  const { address, signDigest } = wallets.keyWallet();
  return { address, signDigest: async (digest) => spell(Signature.from(await signDigest(digest))) };
}

const kind = (name, identity, methods, make) => ({ name, identity, methods, make });

/** `make` takes a funded signer on the contract's chain, and one on another chain. */
export const KINDS = [
  kind("Key", KEY, ETHEREUM, () => wallets.keyWallet()),
  kind("Key whose signature ends in 00 or 01 (Ledger)", KEY, ETHEREUM, () =>
    keySpelling(({ serialized, yParity }) => `${serialized.slice(0, -2)}0${yParity}`),
  ),
  kind("Key with a 64-byte signature (EIP-2098)", KEY, ETHEREUM, () => keySpelling((it) => it.compactSerialized)),
  kind("EIP-7702 account, signing with its key", KEY, ETHEREUM, wallets.delegatedKey),
  kind("EIP-7702 account, signing through its delegate", KEY, ETHEREUM, wallets.delegatedWallet),
  kind("ERC-1271 wallet", CONTRACT, ETHEREUM, wallets.simpleWallet),
  kind("Safe, 2 of 3 owners", CONTRACT, ETHEREUM, (funder) => wallets.safeWallet(funder)),
  kind("Safe that approved the hash on chain (`0x`)", CONTRACT, ETHEREUM, wallets.approvingSafe),
  kind("Wallet not yet deployed (ERC-6492)", CONTRACT, ETHEREUM, wallets.undeployedWallet),
  kind("Safe not yet deployed (ERC-6492)", CONTRACT, ETHEREUM, wallets.undeployedSafe),
  kind("Wallet deployed since, with an ERC-6492 signature", CONTRACT, ETHEREUM, async (funder) => {
    const wallet = await wallets.undeployedWallet(funder);
    await wallet.deploy();
    return wallet;
  }),
  kind("Contract wallet on another chain", CONTRACT, ["siwe"], async (_, abroad) => ({
    ...(await wallets.simpleWallet(abroad)),
    chainId: Number((await abroad.provider.getNetwork()).chainId),
  })),
  kind("EIP-7702 account, signing through a delegate on another chain", CONTRACT, ["siwe"], async (_, abroad) => ({
    ...(await wallets.delegatedWallet(abroad)),
    chainId: Number((await abroad.provider.getNetwork()).chainId),
  })),
  kind("Solana key", KEY, ["solana"], solanaKey),
  kind("Solana on a Ledger, envelope version 0", KEY, ["solana"], () => onLedger(solanaKey(), envelopeV0)),
  kind("Solana on a Ledger, with the domain in its envelope", KEY, ["solana"], () =>
    onLedger(solanaKey(), envelopeWithDomain),
  ),
  kind("Solana on a Ledger, older envelope", KEY, ["solana"], () => onLedger(solanaKey(), olderEnvelope)),
  kind("Solana, envelope version 1", KEY, ["solana"], () => onLedger(solanaKey(), envelopeV1)),
];

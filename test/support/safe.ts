// Real Safes, version 1.4.1, with three owners and a threshold of two.

import Handler from "@safe-global/safe-contracts/build/artifacts/contracts/handler/CompatibilityFallbackHandler.sol/CompatibilityFallbackHandler.json";
import SignMessageLib from "@safe-global/safe-contracts/build/artifacts/contracts/libraries/SignMessageLib.sol/SignMessageLib.json";
import ProxyFactory from "@safe-global/safe-contracts/build/artifacts/contracts/proxies/SafeProxyFactory.sol/SafeProxyFactory.json";
import Singleton from "@safe-global/safe-contracts/build/artifacts/contracts/Safe.sol/Safe.json";
import {
  Contract,
  concat,
  hexlify,
  type JsonRpcProvider,
  randomBytes,
  type Signer,
  TypedDataEncoder,
  Wallet,
  ZeroAddress,
} from "ethers";
import { deployDouble, send } from "./doubles";

interface PlannedSafe {
  address: string;
  /** The call that deploys it. */
  deployment: { to: string; data: string };
  /** Joins the signatures of as many owners, by default two. */
  sign(digest: string, owners?: number): string;
  /** Has the deployed Safe record its approval of a digest. */
  approve(digest: string): Promise<void>;
}

type SafeContracts = Record<"singleton" | "factory" | "handler" | "signMessageLib", Contract>;

const DELEGATE_CALL = 1;
const installed = new WeakMap<Signer, Promise<SafeContracts>>();

export async function planSafe(funder: Signer): Promise<PlannedSafe> {
  const { singleton, factory, handler, signMessageLib } = await safeContracts(funder);
  // A Safe wants its owners' signatures in the order of their addresses.
  const keys = [0, 1, 2].map(() => new Wallet(hexlify(randomBytes(32))));
  keys.sort((a, b) => (BigInt(a.address) < BigInt(b.address) ? -1 : 1));
  const signHash = (hash: string, owners = 2): string =>
    concat(keys.slice(0, owners).map((key) => key.signingKey.sign(hash).serialized));

  const setup = [keys.map((key) => key.address), 2, ZeroAddress, "0x", handler.target, ZeroAddress, 0, ZeroAddress];
  const creation = [singleton.target, singleton.interface.encodeFunctionData("setup", setup), 0];
  const create = factory.getFunction("createProxyWithNonce");
  const address: string = await create.staticCall(...creation);
  const domain = { chainId: (await funder.provider?.getNetwork())?.chainId, verifyingContract: address };
  const safe = new Contract(address, Singleton.abi, funder);

  return {
    address,
    deployment: await create.populateTransaction(...creation),
    sign: (message, owners) =>
      signHash(
        TypedDataEncoder.hash(domain, { SafeMessage: [{ name: "message", type: "bytes" }] }, { message }),
        owners,
      ),
    async approve(digest) {
      const data = signMessageLib.interface.encodeFunctionData("signMessage", [digest]);
      const call = [signMessageLib.target, 0, data, DELEGATE_CALL, 0, 0, 0, ZeroAddress, ZeroAddress];
      const nonce = await safe.getFunction("nonce")();
      const hash = await safe.getFunction("getTransactionHash")(...call, nonce);
      await send(safe, "execTransaction", ...call, signHash(hash));
    },
  };
}

/** Deployed once for each funder, and again if the chain has been rolled back since. */
async function safeContracts(funder: Signer): Promise<SafeContracts> {
  const known = await installed.get(funder);
  if (known !== undefined && (await known.singleton.getDeployedCode()) === Singleton.deployedBytecode) return known;
  const contracts = (async () => ({
    factory: await deployDouble(funder, ProxyFactory),
    handler: await deployDouble(funder, Handler),
    signMessageLib: await deployDouble(funder, SignMessageLib),
    // At Amsterdam's price for a byte, it is too large for a transaction.
    singleton: await deployDouble(funder, Singleton).catch(() => placeSingleton(funder)),
  }))();
  installed.set(funder, contracts);
  return contracts;
}

async function placeSingleton(funder: Signer): Promise<Contract> {
  const address = hexlify(randomBytes(20));
  await (funder.provider as JsonRpcProvider).send("hardhat_setCode", [address, Singleton.deployedBytecode]);
  return new Contract(address, Singleton.abi, funder);
}

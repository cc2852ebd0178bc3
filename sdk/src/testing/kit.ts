import { dataLength, Signature, solidityPacked } from "ethers";
import type { Rpc } from "../chain/reader";
import { draftSignIn, signDraft } from "../chain/sign-in-proof";
import { checkOptions } from "../client/options";
import { Authenticator__factory, CallForwarder__factory } from "../generated";
import type { Hex, SessionKeyGrant } from "../protocol";
import { type Call, callDigest } from "../protocol/call";
import { checksumAddress, encodeCall, keccak256, utf8 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { isTextOrigin } from "../protocol/sign-in-text";
import { connectEthereum } from "../wallets/ethereum";
import { signDigest } from "../wallets/local-key";
import type { EthereumWallet } from "../wallets/types";
import { connectNode, type Log, mine, type Receipt, type TestNode } from "./local-node";

const DEFAULT_KEY_SECONDS = 86_400;
const DEFAULT_GAS = 2_000_000;
const NO_DEADLINE = 2 ** 48 - 1;
/** In the forwarder's `Status`. */
const NO_LIVE_KEY = 4n;
const UNTRUSTING_TARGET = 5n;

export interface TestKitOptions {
  /** A local node. Its last account pays for everything. */
  provider: TestNode;
  /** The site whose keys the forwarder takes. Defaults to `http://localhost:5173`. */
  origin?: string;
}

export interface TestKit {
  chainId: number;
  origin: string;
  /** The address of the `Authenticator`. */
  authenticator: Hex;
  /** The address of the `CallForwarder`, for your contracts to trust. */
  forwarder: Hex;
  /** Signs the wallet in on chain, with a key that lasts a day by the chain's clock. The wallet needs no ether. */
  grantSessionKey(wallet: EthereumWallet, options?: { seconds?: number }): Promise<TestSessionKey>;
}

export interface TestSessionKey {
  /** Whom it acts for. */
  user: Hex;
  address: Hex;
  privateKey: Hex;
  /** Calls through the forwarder, and rejects as `sendCall` does. `logs` are the call's own. `gas` defaults to 2,000,000. */
  sendCall(call: { to: string; data: string; gas?: number }): Promise<{ txHash: Hex; logs: Log[] }>;
  /** As the relayer does after a sign-out. */
  end(): Promise<void>;
}

interface Chain extends Omit<TestKit, "grantSessionKey"> {
  rpc: Rpc;
  payer: string;
  /** Runs `work` after all earlier work, so that no two read the same nonce. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>;
}

/**
 * Deploys the contract and a forwarder to a local chain, from the bytecode that `deploy` uses. The kit remembers nothing
 * of the chain, so it works across snapshots.
 *
 * @example
 * const kit = await deployTestKit({ provider });
 * const key = await kit.grantSessionKey(alice);
 * await key.sendCall({ to, data });
 */
export async function deployTestKit({ provider, origin = "http://localhost:5173" }: TestKitOptions): Promise<TestKit> {
  if (!isTextOrigin(origin)) {
    throw new AuthError("invalid_argument", "origin must be a scheme and a host name, with no path or last slash.");
  }
  const rpc = connectNode(provider);
  const payer = (await rpc<string[]>("eth_accounts")).at(-1);
  if (!payer) throw new AuthError("invalid_argument", "provider must be a local node with accounts, such as Hardhat.");
  const deploy = async (data: string): Promise<Hex> =>
    checksumAddress((await mine(rpc, { from: payer, data })).contractAddress);

  const authenticator = await deploy(Authenticator__factory.bytecode);
  const parameters = CallForwarder__factory.createInterface().encodeDeploy([authenticator, origin]);
  const forwarder = await deploy(CallForwarder__factory.bytecode + parameters.slice(2));
  const facts = { chainId: Number(await rpc("eth_chainId")), origin, authenticator, forwarder };

  let last: Promise<unknown> = Promise.resolve();
  function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = last.then(work);
    last = result.catch(() => {});
    return result;
  }
  return {
    ...facts,
    grantSessionKey: (wallet, { seconds = DEFAULT_KEY_SECONDS } = {}) =>
      inTurn(() => grant({ ...facts, rpc, payer, inTurn }, wallet, seconds)),
  };
}

async function grant(chain: Chain, wallet: EthereumWallet, seconds: number): Promise<TestSessionKey> {
  checkOptions({ sessionKey: { seconds } });
  const { rpc, payer, chainId, origin, authenticator, inTurn } = chain;
  const account = await connectEthereum(wallet, {});
  const user = account.address as Hex;
  const target = { chainId, contract: authenticator };
  const nonce = await readNonce(rpc, authenticator, "getNonce(address)", user);
  // The pending block has the time that the next one will, wherever a test has moved the clock.
  const now = Number((await rpc<{ timestamp: string }>("eth_getBlockByNumber", ["pending", false])).timestamp);
  const draft = await draftSignIn(target, { user, nonce, origin, now }, { chainId, keySeconds: seconds });
  const { verifier, deadline, signature, sessionKey } = await signDraft(account, target, draft);
  const { address, expiresAt, endSignature } = sessionKey as SessionKeyGrant;
  const abi = Authenticator__factory.createInterface();
  const terms = { chainId, issuedAt: now, sessionKey: address, sessionKeyExpiresAt: expiresAt };
  const signIn = abi.encodeFunctionData("signInWithText", [
    user,
    origin,
    keccak256(verifier),
    deadline,
    terms,
    signature,
  ]);
  await mine(rpc, { from: payer, to: authenticator, data: signIn });

  const key = { user, address: address as Hex, privateKey: draft.keySecret as Hex };
  const ending = { user, originHash: keccak256(utf8(origin)), key: address, signature: endSignature };
  const data = abi.encodeFunctionData("endSessionKeys", [[ending]]);
  return {
    ...key,
    sendCall: (call) => inTurn(() => forward(chain, key, call)),
    end: async () => void (await inTurn(() => mine(rpc, { from: payer, to: authenticator, data }))),
  };
}

async function readNonce(rpc: Rpc, to: string, signature: string, user: string): Promise<bigint> {
  const answer = await rpc<string>("eth_call", [{ to, data: encodeCall(signature, [user]) }, "latest"]);
  if (answer !== "0x") return BigInt(answer);
  throw new AuthError("wrong_chain", "The kit's contracts are gone. Was the chain reverted to before deployTestKit?");
}

async function forward(
  { rpc, payer, chainId, forwarder }: Chain,
  { user, privateKey }: Pick<TestSessionKey, "user" | "privateKey">,
  { to, data, gas = DEFAULT_GAS }: Parameters<TestSessionKey["sendCall"]>[0],
): ReturnType<TestSessionKey["sendCall"]> {
  if (!/^0x([\da-f]{2})*$/i.test(data)) throw new AuthError("invalid_argument", "data must be 0x and bytes of hex.");
  const nonce = await readNonce(rpc, forwarder, "nextNonce(address)", user);
  const call: Call = { user, to: checksumAddress(to, "to"), gas, nonce, deadline: NO_DEADLINE, data };
  const signature = Signature.from(await signDigest(privateKey, callDigest({ chainId, contract: forwarder }, call)));
  const entry = solidityPacked(
    ["address", "uint64", "uint32", "address", "uint48", "uint24", "bytes", "bytes"],
    [user, nonce, gas, call.to, call.deadline, dataLength(data), signature.compactSerialized, data],
  );
  return outcomeOf(await mine(rpc, { from: payer, to: forwarder, data: encodeCall("execute(bytes)", [entry]) }), call);
}

/** A batch of one logs `BatchOpened`, then the call's own events, then its outcome. */
function outcomeOf({ logs, transactionHash }: Receipt, { to }: Call): { txHash: Hex; logs: Log[] } {
  const txHash = transactionHash as Hex;
  const outcome = CallForwarder__factory.createInterface().parseLog(logs.at(-1) as Log);
  if (outcome?.name === "CallSucceeded") return { txHash, logs: logs.slice(1, -1) };
  const { revertData: data, reason } = outcome?.args.toObject() ?? {};
  if (data) throw new AuthError("call_reverted", `The call reverted with ${data}.`, { txHash, data });
  if (reason === NO_LIVE_KEY) {
    throw new AuthError("reauthentication_required", "The session key has expired, or was ended.", { txHash });
  }
  if (reason === UNTRUSTING_TARGET) {
    throw new AuthError("call_not_sponsored", `${to} is not a contract that trusts the kit's forwarder.`, { txHash });
  }
  throw new AuthError("transaction_failed", `The forwarder skipped the call, for reason ${reason}.`, { txHash });
}

import { abortable, pause } from "../abort";
import type { ProgressOptions } from "../progress";
import { encodeAbi, encodeCall, keccak256, randomHex, utf8 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import type { EthereumAccount } from "../wallets/account";
import { askWallet } from "../wallets/ask";
import type { TargetChain } from "../wallets/switch-chain";
import { getNonce } from "./get-nonce";
import type { ChainReader } from "./reader";

const POLL_MS = 1000;
const PATIENCE_MS = 30 * 60_000;

export interface ContractTarget extends TargetChain {
  contract: string;
}

interface ContractCall {
  data: string;
  /** The signature of the event that shows the call to have worked. Its first topic is the user. */
  event: string;
  /** For `signIn`, what tells its event from that of the user's other sign-ins. */
  digest?: string;
}

/** Calls the contract at the account's own cost, and returns the hash of the transaction that was mined. */
export async function transact(
  account: EthereumAccount,
  target: ContractTarget,
  call: ContractCall,
  options: ProgressOptions,
): Promise<string> {
  const { signal, onProgress } = options;
  const { contract } = target;
  const reader = await account.enter(target);
  // A call to an address with no code succeeds, and a revocation would seem to have worked.
  await getNonce({ provider: reader, contract, user: account.address, signal });
  const fromBlock = (await askWallet(signal, () => reader.getBlockNumber())) + 1;
  const txHash = await account.sendTransaction({ to: contract, data: call.data }, target);
  onProgress?.({ step: "confirming", txHash });

  const topics = [keccak256(utf8(call.event)), encodeAbi([account.address])];
  const event = { address: contract, topics, fromBlock };
  for (const giveUpAt = Date.now() + PATIENCE_MS; Date.now() < giveUpAt; await pause(POLL_MS, signal)) {
    const mined = await abortable(signal, () => findMined(reader, txHash, event, call.digest));
    if (mined) return mined;
  }
  throw new AuthError("timeout", "The transaction was not mined in 30 minutes.", { txHash });
}

/** A failed read is no verdict on the transaction, so it counts as "not yet". */
async function findMined(
  reader: ChainReader,
  txHash: string,
  event: Parameters<ChainReader["getLogs"]>[0],
  digest = "0x",
): Promise<string | undefined> {
  const receipt = await reader.getTransactionReceipt(txHash).catch(() => null);
  if (receipt && Number(receipt.status) === 1) return txHash;
  // "Speed up" in a wallet, and a Safe, mine the call under another hash than the one that they returned. So does a
  // stranger who copies the signature from the mempool, which reverts the user's own transaction.
  const log = (await reader.getLogs(event).catch(() => [])).find(({ data }) => data.endsWith(digest.slice(2)));
  if (log || !receipt) return log?.transactionHash;
  throw new AuthError("transaction_failed", "The transaction was reverted. Sign again.", { txHash });
}

/** The skip is random so that nobody can have had the user sign ahead for the nonce that follows. */
export function revoke(account: EthereumAccount, target: ContractTarget, options: ProgressOptions): Promise<string> {
  const data = encodeCall("revoke(uint32)", [randomHex(4)]);
  return transact(account, target, { data, event: "Revoked(address,uint256)" }, options);
}

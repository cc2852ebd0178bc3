import { abortable, pause } from "../abort";
import { type Rpc, toChainId } from "../chain/reader";
import type { ProgressOptions } from "../progress";
import type { ChainInfo } from "../protocol";
import { toQuantity } from "../protocol/encoding";
import { AuthError, isAuthError } from "../protocol/errors";
import { askHint, promptTimeout, withoutPrompt } from "./ask";
import { isUnsupported, matches, toWalletError } from "./wallet-errors";

const UNKNOWN_CHAIN = 4902;
const POLL_MS = 200;
/** Mobile wallets answer before they have switched. */
const ARRIVAL_MS = 2000;

export interface TargetChain {
  chainId: number;
  /** With an `rpcUrl`, lets a wallet that does not know the chain add it. */
  chain?: ChainInfo;
}

export function wrongChain({ chainId, chain }: TargetChain, cause?: AuthError): AuthError {
  const name = chain ? `${chain.name} (chain ${chainId})` : `chain ${chainId}`;
  const error = new AuthError("wrong_chain", `The wallet is on another network. Switch it to ${name}.`, { cause });
  // Some wallets turn down a chain that they lack with a user's code or words, and then say why.
  const lacksChain =
    isUnsupported(cause) || matches(cause, [], /(unrecogni[sz]ed|unknown) (chain|network)|not configured/i);
  return cause?.code === "user_rejected" && !lacksChain ? error : withoutPrompt(error);
}

export async function chainOf(rpc: Rpc, signal?: AbortSignal): Promise<number | undefined> {
  return toChainId(await askHint(signal, () => rpc("eth_chainId")));
}

/** Goes by the chain that the wallet reports, since some switch and never answer, and some answer and never switch. */
export async function switchChain(
  rpc: Rpc,
  target: TargetChain,
  options: ProgressOptions,
  silenceMs = Infinity,
): Promise<void> {
  const { signal } = options;
  const { chain } = target;
  const chainId = toQuantity(target.chainId);
  // A wallet that is slow to report its chain, or never does, is taken at its word.
  const arrived = async (): Promise<boolean> =>
    ((await chainOf(rpc, signal)) ?? (answered && target.chainId)) === target.chainId;
  const requestSwitch = (): Promise<unknown> => rpc("wallet_switchEthereumChain", [{ chainId }]);
  let giveUpAt = Date.now() + Math.min(silenceMs, promptTimeout(options));
  let answered = false;

  async function addChain(error: unknown): Promise<void> {
    const wanted = Date.now() < giveUpAt && !signal?.aborted;
    if (!wanted || !chain?.rpcUrl || !matches(error, [UNKNOWN_CHAIN], /unrecognized chain/i)) throw error;
    giveUpAt = Date.now() + promptTimeout(options);
    await rpc("wallet_addEthereumChain", [
      {
        chainId,
        chainName: chain.name,
        rpcUrls: [chain.rpcUrl],
        nativeCurrency: { name: chain.currency, symbol: chain.currency, decimals: 18 },
        ...(chain.explorerUrl && { blockExplorerUrls: [chain.explorerUrl] }),
      },
    ]);
    // Adding a chain selects it in some wallets only.
    if (!(await arrived())) await requestSwitch();
  }

  options.onProgress?.({ step: "switching-chain" });
  const answer = abortable(signal, () => requestSwitch().catch(addChain)).then(() => {
    answered = true;
    giveUpAt = Date.now() + ARRIVAL_MS;
  });
  try {
    do {
      await Promise.race([pause(POLL_MS, signal), ...(answered ? [] : [answer])]);
      if (await arrived()) return;
    } while (Date.now() < giveUpAt);
  } catch (cause) {
    const error = toWalletError(cause);
    throw isAuthError(error, "aborted", "wallet_busy") ? error : wrongChain(target, error);
  }
  throw wrongChain(target);
}

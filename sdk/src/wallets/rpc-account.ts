import { type Rpc, toReader, toRpc } from "../chain/reader";
import type { ProgressOptions } from "../progress";
import { checksumAddress, toHex, toQuantity, utf8 } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { type EthereumAccount, signingTypedData } from "./account";
import { askHint, failedWithoutPrompt, prompt } from "./ask";
import { chainOf, switchChain, wrongChain } from "./switch-chain";

const MOVE_BACK_MS = 3000;
/** The code of a key that has an EIP-7702 delegate. It is still the key. */
const DELEGATION = "0xef0100";

type Capabilities = Record<string, { atomic?: { status?: string }; atomicBatch?: { supported?: boolean } } | undefined>;

/** Wallets give a list or one bare address, in any letter case, and sometimes as `eip155:1:0x…`. */
export function toAddresses(answer: unknown): string[] {
  return [answer].flat().flatMap((entry) => {
    const address = /(?:^|:)(0x[\da-f]{40})$/.exec(String(entry).toLowerCase())?.[1];
    return address ? [checksumAddress(address)] : [];
  });
}

/** Some wallets leave out the 0x, and some answer null when their prompt is closed. */
function toSignature(answer: unknown): string {
  if (typeof answer !== "string" || !answer) throw new AuthError("wallet_error", "The wallet returned no signature.");
  return answer.replace(/^(0x)?/, "0x");
}

export async function accountsOf(rpc: Rpc, signal?: AbortSignal): Promise<string[]> {
  return toAddresses(await askHint(signal, () => rpc("eth_accounts")));
}

/** An account behind an EIP-1193 provider. A `bound` one was named by the app, and never gives way to another. */
export function rpcAccount(
  provider: unknown,
  { address, bound }: { address: string; bound: boolean },
  options: ProgressOptions,
): EthereumAccount {
  const { signal } = options;
  const rpc = toRpc(provider) as Rpc;
  let foundOn: number | undefined;

  const account: EthereumAccount = {
    address,
    chainId: () => chainOf(rpc, signal),
    async isContract(orWillBe) {
      const [code, capabilities] = await Promise.all([
        askHint(signal, () => rpc("eth_getCode", [account.address, "latest"])),
        orWillBe && askHint(signal, () => rpc<Capabilities>("wallet_getCapabilities", [account.address])),
      ]);
      if (typeof code === "string" && code.length > 2) return !code.startsWith(DELEGATION);
      // With no code, only a smart account that is yet to be deployed can batch calls (EIP-5792).
      const here = capabilities && (capabilities[toQuantity((await account.chainId()) ?? 0)] ?? capabilities["0x0"]);
      if (here && (here.atomic?.status === "supported" || here.atomicBatch?.supported)) return true;
      return code === "0x" ? false : undefined;
    },
    async moveTo(target, silenceMs) {
      const current = await account.chainId();
      if (current === target.chainId) return;
      // A wallet that does not say where it is could not be moved back, so the other proof is the better one.
      if (current === undefined && silenceMs) throw wrongChain(target);
      foundOn ??= current;
      await switchChain(rpc, target, options, silenceMs);
      const addresses = await accountsOf(rpc, signal);
      if (!bound) account.address = addresses[0] ?? account.address;
      else if (addresses.length > 0 && !addresses.includes(address)) throw wrongChain(target);
    },
    async moveBack(toSign) {
      const chainId = foundOn;
      if (chainId === undefined || (await chainOf(rpc)) === chainId) return;
      foundOn = undefined;
      try {
        await (toSign ? switchChain(rpc, { chainId }, options) : switchChain(rpc, { chainId }, {}, MOVE_BACK_MS));
        account.address = address;
      } catch (error) {
        // The wallet stays where it is, which is no reason to lose a session.
        if (toSign && !failedWithoutPrompt(error)) throw error;
      }
    },
    async enter(target) {
      await account.moveTo(target);
      return toReader(provider);
    },
    signMessage: (text, about) =>
      prompt({ step: "signing", ...about }, options, () =>
        rpc("personal_sign", [toHex(utf8(text)), account.address]),
      ).then(toSignature),
    async signTypedData(data, target) {
      await account.moveTo(target);
      return prompt(signingTypedData(data), options, () =>
        rpc("eth_signTypedData_v4", [account.address, JSON.stringify(data)]),
      ).then(toSignature);
    },
    sendTransaction: (call, { chainId }) =>
      prompt({ step: "paying" }, options, () =>
        rpc("eth_sendTransaction", [{ from: account.address, ...call, chainId: toQuantity(chainId) }]),
      ),
  };
  return account;
}

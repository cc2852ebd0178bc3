import type { Rpc } from "../chain/reader";
import type { ProgressOptions } from "../progress";
import type { SignedMessage } from "../protocol";
import { isAuthError } from "../protocol/errors";
import { askHint, failedWithoutPrompt, prompt } from "./ask";
import { accountsOf, toAddresses } from "./rpc-account";
import { isUnsupported } from "./wallet-errors";

/** After this long, `wallet_connect` may have been ignored, and the older request is sent beside it. */
const SECOND_REQUEST_MS = 20_000;

export interface Connection {
  address?: string;
  signed?: SignedMessage;
}

/** Gives the parameters of ERC-7846's `signInWithEthereum`. */
export type SignInParameters = () => Promise<object>;

interface WalletConnectAnswer {
  accounts?: { address?: string; capabilities?: { signInWithEthereum?: Partial<SignedMessage> } }[];
}

/** The selected account. The user is asked only if the site has none yet, and may then sign in with the same prompt. */
export async function requestAccount(
  rpc: Rpc,
  options: ProgressOptions,
  signIn?: SignInParameters,
): Promise<Connection> {
  const [address] = await accountsOf(rpc, options.signal);
  if (address) return { address };

  let requested: Promise<Connection> | undefined;
  const request = (): Promise<Connection> =>
    (requested ??= rpc("eth_requestAccounts")
      // Safe's app provider and social logins have accounts, but no permission to ask for.
      .catch((error: unknown) => (isUnsupported(error) ? rpc("eth_accounts") : Promise.reject(error)))
      .then((answer) => ({ address: toAddresses(answer)[0] })));

  // A wallet that ignores this question would ignore `wallet_connect` too, and seem to be waiting for its user.
  const probe = (): Promise<string> => rpc("wallet_getCapabilities", []).then(() => "", wordingOf);
  const probed = signIn && (await askHint(options.signal, probe));
  if (signIn && probed !== undefined) {
    const parameters = await signIn();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const either = (): Promise<Connection> =>
      new Promise((resolve, reject) => {
        // No user saw the question, so the same failure again is the wallet's way of saying that it lacks a method.
        walletConnect(rpc, parameters).then(resolve, (error) =>
          wordingOf(error) === probed ? resolve({}) : reject(error),
        );
        timer = setTimeout(() => {
          // A wallet that is busy with the first request, or lacks the second, will still answer the first.
          prompt(undefined, options, request).then(
            (connection) => connection.address && resolve(connection),
            (error: unknown) => isAuthError(error, "user_rejected") && reject(error),
          );
        }, SECOND_REQUEST_MS);
      });
    try {
      const connection = await prompt(undefined, options, either);
      if (connection.address) return connection;
    } catch (error) {
      if (!failedWithoutPrompt(error)) throw error;
    } finally {
      clearTimeout(timer);
    }
  }
  return prompt(undefined, options, request);
}

function wordingOf(error: unknown): string {
  const { code, message = error } = Object(error) as { code?: unknown; message?: unknown };
  return `${code} ${message}`.replace(/wallet_\w+/g, "");
}

async function walletConnect(rpc: Rpc, signInWithEthereum: object): Promise<Connection> {
  const request = { version: "1", capabilities: { signInWithEthereum } };
  const first = (await rpc<WalletConnectAnswer | null>("wallet_connect", [request]))?.accounts?.[0];
  const [address] = toAddresses(first?.address);
  const { message, signature } = first?.capabilities?.signInWithEthereum ?? {};
  // A wallet may connect and leave the capability out. The message's second line is its signer.
  const signed = message && signature && toAddresses(message.split("\n")[1])[0] === address;
  return { address, signed: signed ? { message, signature } : undefined };
}

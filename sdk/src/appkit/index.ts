import type { AuthClient } from "../client/auth-client";
import { signerOf } from "../client/prepare-message";
import { ownsSession } from "../client/session-store";
import { followSessionWallet, installedWallets } from "../kits/follow-session-wallet";
import { createMessageSteps, type KitOptions } from "../kits/message-steps";
import { AuthError } from "../protocol/errors";
import { siweMessage } from "../protocol/messages";
import { findInstalledWallet } from "./find-installed-wallet";

export interface AppKitAuthOptions extends KitOptions {
  /** Whether a user who cancels the sign-in is disconnected. Defaults to true. */
  required?: boolean;
}

interface Signer<ChainId> {
  /** As CAIP-2 writes it, such as `eip155:1`. */
  chainId: ChainId;
  accountAddress: string;
}

interface MessageData<ChainId> extends Signer<ChainId> {
  domain: string;
  uri: string;
  version: string;
  nonce: string;
}

interface Signed {
  message: string;
  signature: string;
}

/** AppKit's `SIWXConfig`. */
export interface AppKitAuth {
  createMessage<ChainId extends string>(signer: Signer<ChainId>): Promise<MessageData<ChainId>>;
  addSession(signed: Signed): Promise<void>;
  setSessions(signed: Signed[]): Promise<void>;
  getSessions<ChainId extends string>(
    chainId: ChainId,
    address: string,
  ): Promise<(Signed & { data: MessageData<ChainId> })[]>;
  revokeSession(): Promise<void>;
  getRequired(): boolean;
}

const NO_ADDRESS = "0x0000000000000000000000000000000000000000";

const isEthereum = (address: string): boolean => address.startsWith("0x");

/**
 * @example
 * createAppKit({ adapters, networks, projectId, siwx: createAppKitAuth(auth) });
 */
export function createAppKitAuth(auth: AuthClient, options: AppKitAuthOptions = {}): AppKitAuth {
  const { prepare, submit } = createMessageSteps(auth, () => options);
  const addSession = async ({ message, signature }: Signed): Promise<void> =>
    submit(signature, { message, wallet: await findInstalledWallet(signerOf(message)) });
  followSessionWallet(auth);

  return {
    async createMessage(signer) {
      const [namespace, reference] = signer.chainId.split(":");
      if (namespace !== "eip155" && namespace !== "solana") {
        throw new AuthError("invalid_argument", `Only Ethereum and Solana wallets can sign in, not ${signer.chainId}.`);
      }
      // Before a wallet is known, one-click sign-in gives no address, and an embedded wallet gives a placeholder.
      const address = /^\w+$/.test(signer.accountAddress) ? signer.accountAddress : undefined;
      const { fields, message } = await prepare(
        namespace === "solana" ? { address, kind: "solana" } : { address, chainId: Number(reference) },
      );
      // The embedded wallet signs this text, with its address in the placeholder's place.
      const text =
        message || siweMessage(fields, NO_ADDRESS, Number(reference)).replace(NO_ADDRESS, signer.accountAddress);
      return { ...fields, ...signer, version: "1", toString: () => text };
    },
    addSession,
    // One-click sign-in may sign once for each chain, all with one nonce. An empty list is a disconnect.
    setSessions: ([first]) => (first ? addSession(first) : auth.signOut()),
    async getSessions(chainId, accountAddress) {
      await auth.ready();
      const session = auth.getSession();
      if (!session || !accountAddress) return [];
      if (ownsSession(session, accountAddress)) {
        // AppKit only counts them. One session serves every chain.
        const data = { chainId, accountAddress, domain: location.host, uri: location.origin, version: "1", nonce: "" };
        return [{ data, message: "", signature: "" }];
      }
      // Of a wallet that is not installed, this question is all that AppKit tells of a change of account.
      if (!installedWallets.find(session) && isEthereum(accountAddress) === isEthereum(session.address))
        await auth.signOut().catch(options.onError ?? (() => {}));
      return [];
    },
    revokeSession: () => auth.signOut(),
    getRequired: () => options.required ?? true,
  };
}

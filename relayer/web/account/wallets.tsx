import type { ReactElement } from "react";
import type { AnyWallet, LinkedWallet, ProgressOptions } from "../../../sdk/src";
import { Confirm, WalletAction } from "../shared/dialogs";
import { shorten } from "../shared/format";
import { useSession } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { asUser, auth } from "../shared/page";
import { Section } from "../shared/parts";
import { requireAccount } from "../shared/wallet-account";
import { WalletRow } from "../shared/wallet-row";

/** A session that is too old must be renewed before the user switches account, or the new one would sign in instead. */
const checkMayLink = (): Promise<unknown> => asUser.request("POST", "/v1/me/wallets/challenge", { body: {} });

export function Wallets({ wallets }: { wallets: LinkedWallet[] }): ReactElement {
  const { methods } = useConfig();
  const session = useSession();

  async function linkWallet(wallet: AnyWallet, options: ProgressOptions): Promise<string> {
    const isNew = (address: string): boolean => wallets.every((linked) => linked.address !== address);
    const address = await requireAccount(wallet, options, isNew, "which is linked already");
    await auth.account.linkWallet(wallet, options);
    return `${shorten(address)} was linked.`;
  }

  const link = (
    <WalletAction
      label="Link a wallet"
      title="Link a wallet"
      text="Now select the account to add in your wallet, then choose the wallet here. It will sign a free message, and can then open this account."
      check={checkMayLink}
      onChain={false}
      accepts={({ kind }) =>
        kind === "solana" ? methods.includes("solana") : methods.some((name) => name !== "solana")
      }
      action={linkWallet}
    />
  );
  return (
    <Section title="Wallets" action={link}>
      <ul className="rows">
        {wallets.map((wallet) => (
          <WalletRow key={wallet.id} wallet={wallet}>
            {wallets.length > 1 && (
              <Confirm
                label="Unlink"
                about={shorten(wallet.address)}
                title={`Unlink ${shorten(wallet.address)}?`}
                text={`It will no longer open this account, and the sessions that it began will end.${wallet.address === session?.address ? " This is one of them, so you will be signed out." : ""}`}
                action={() =>
                  auth.account.unlinkWallet(wallet.id).then(() => `${shorten(wallet.address)} was unlinked.`)
                }
              />
            )}
          </WalletRow>
        ))}
      </ul>
    </Section>
  );
}

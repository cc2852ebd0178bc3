import type { ReactElement, ReactNode } from "react";
import type { AnyWallet, EthereumWallet, LinkedWallet, ProgressOptions, UserProfile } from "../../../sdk/src";
import { isPasskeyId } from "../../../sdk/src/wallets/shapes";
import { Confirm, WalletAction } from "../shared/dialogs";
import { shorten } from "../shared/format";
import { useSession } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { act } from "../shared/outcomes";
import { auth } from "../shared/page";
import { Button, Section } from "../shared/parts";
import { Transaction } from "../shared/transaction";
import { requireAccount } from "../shared/wallet-account";
import { isThrowAway } from "../wallets/wallet-list";

export function Security({ user }: { user: UserProfile }): ReactElement {
  const { chain, contract } = useConfig();
  const session = useSession();
  const canRevoke = ({ kind, address }: LinkedWallet): boolean =>
    kind === "ethereum" && !(address === session?.address && isPasskeyId(session.walletId));

  async function revoke(wallet: AnyWallet, options: ProgressOptions): Promise<ReactNode> {
    // The user would otherwise pay to revoke the wrong account, and believe this one safe.
    const isLinked = (address: string): boolean => user.wallets.some((linked) => linked.address === address);
    const address = await requireAccount(wallet, options, isLinked, "which is not linked to this account");
    const { txHash } = await auth.revoke(wallet as EthereumWallet, options);
    return (
      <>
        Revoked in transaction <Transaction hash={txHash} />. The sessions of {shorten(address)} end everywhere.
      </>
    );
  }

  return (
    <Section title="Security and data">
      <ul className="rows">
        {contract && user.wallets.some(canRevoke) && (
          <Offer
            title="Revoke on chain"
            text="If you signed something you regret. It is a transaction, and you pay its fee."
          >
            <WalletAction
              label="Revoke"
              title="Revoke on chain"
              text={`This voids the sign-ins that a wallet has signed ahead, and ends its session keys and its sessions at every server that watches the contract. It is a transaction on ${chain.name}, and you pay its fee.`}
              onChain
              accepts={(wallet) => wallet.kind === "ethereum" && !isThrowAway(wallet)}
              action={revoke}
            />
          </Offer>
        )}
        <Offer title="Your data" text="Everything that is held about you, as a JSON file.">
          <Button onClick={() => act(download)}>Download</Button>
        </Offer>
        <Offer title="Delete your account" text="Removes your username, wallets and sessions.">
          <Confirm
            label="Delete"
            title="Delete your account?"
            text="You are signed out everywhere, and this cannot be undone: if you sign in again, apps will see a new user. What is on a blockchain stays there."
            action={() => auth.account.delete().then(() => "Your account was deleted.")}
          />
        </Offer>
      </ul>
    </Section>
  );
}

function Offer({ title, text, children }: { title: string; text: string; children: ReactNode }): ReactElement {
  return (
    <li className="row">
      <div>
        <div className="name">{title}</div>
        <div className="detail">{text}</div>
      </div>
      {children}
    </li>
  );
}

async function download(): Promise<string> {
  const data = await auth.account.export();
  const href = URL.createObjectURL(new Blob([JSON.stringify(data, null, 2)], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: "account.json" }).click();
  URL.revokeObjectURL(href);
  return "Your data is in your downloads, as account.json.";
}

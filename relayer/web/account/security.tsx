import type { ReactElement, ReactNode } from "react";
import {
  type AnyWallet,
  AuthError,
  type EthereumWallet,
  type LinkedWallet,
  type ProgressOptions,
  type UserProfile,
} from "../../../sdk/src";
import { connectEthereum } from "../../../sdk/src/wallets/ethereum";
import { isPasskeyId } from "../../../sdk/src/wallets/shapes";
import { Confirm, WalletAction } from "../shared/dialogs";
import { shorten } from "../shared/format";
import { useAttempt, useSession } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { auth } from "../shared/page";
import { Alert, Button, Section } from "../shared/parts";
import { isThrowAway } from "../wallets/wallet-list";

interface SecurityProps {
  user: UserProfile;
  onRevoked(txHash: string): void;
  reload(): Promise<void>;
}

export function Security({ user, onRevoked, reload }: SecurityProps): ReactElement {
  const { chain, contract } = useConfig();
  const download = useAttempt();
  const session = useSession();
  const canRevoke = ({ kind, address }: LinkedWallet): boolean =>
    kind === "ethereum" && !(address === session?.address && isPasskeyId(session.walletId));

  async function revoke(wallet: AnyWallet, options: ProgressOptions): Promise<void> {
    // The user would otherwise pay to revoke the wrong account, and believe this one safe.
    const { address } = await connectEthereum(wallet as EthereumWallet, options);
    if (!user.wallets.some((linked) => linked.address === address)) {
      const advice = "which is not linked to this account. Switch account in the wallet, then choose it again.";
      throw new AuthError("invalid_argument", `The wallet is on ${shorten(address)}, ${advice}`);
    }
    onRevoked((await auth.revoke(wallet as EthereumWallet, options)).txHash);
    await reload();
  }

  return (
    <Section title="Security and data">
      <Alert error={download.error} />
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
          <Button onClick={() => download.start(async (options) => save(await auth.account.export(options)))}>
            Download
          </Button>
        </Offer>
        <Offer title="Delete your account" text="Removes your username, wallets and sessions.">
          <Confirm
            label="Delete"
            title="Delete your account?"
            text="This cannot be undone: if you sign in again, apps will see a new user. What is on a blockchain stays there."
            action={() => auth.account.delete()}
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

function save(data: object): void {
  const href = URL.createObjectURL(new Blob([JSON.stringify(data, null, 2)], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: "account.json" }).click();
  URL.revokeObjectURL(href);
}

import { type ReactElement, useState } from "react";
import type { DiscoveredWallet, EthereumWallet } from "../../../sdk/src";
import { useAttempt } from "../shared/hooks";
import { auth } from "../shared/page";
import { Alert, Button, Short, Title } from "../shared/parts";
import { Steps } from "../shared/steps";
import { WalletList } from "../wallets/wallet-list";
import type { Passkeys } from "./passkeys";

interface RecoveryProps extends Pick<Passkeys, "passkeyWallet"> {
  onChoose(account: DiscoveredWallet): void;
  onBack(): void;
}

/** Finds the passkey account that a wallet owns, for a user who has lost the passkey. */
export function Recovery({ passkeyWallet, onChoose, onBack }: RecoveryProps): ReactElement {
  const attempt = useAttempt();
  const [several, setSeveral] = useState<{ owner: EthereumWallet; accounts: string[] }>();

  function open(owner: EthereumWallet, address?: string): void {
    attempt.start(async (options) => {
      const account = await passkeyWallet(auth, { ...options, owner, address });
      if (address || account.accounts.length === 1) return onChoose(account);
      setSeveral({ owner, accounts: account.accounts });
      attempt.reset();
    });
  }

  function body(): ReactElement {
    if (attempt.progress) return <Steps progress={attempt.progress} onChain={false} />;
    if (!several) {
      return (
        <WalletList accepts={({ kind }) => kind === "ethereum"} onChoose={(wallet) => open(wallet as EthereumWallet)} />
      );
    }
    return (
      <div className="choices">
        {several.accounts.map((address) => (
          <Button key={address} onClick={() => open(several.owner, address)}>
            <Short text={address} />
          </Button>
        ))}
      </div>
    );
  }

  return (
    <div>
      <Title>Recover your account</Title>
      <p className="lead">
        {several ? "That wallet owns several accounts. Choose one." : "Choose a wallet that you added as an owner."}
      </p>
      <Alert error={attempt.error} />
      {body()}
      <div className="choices">
        <Button tone="quiet" onClick={onBack}>
          Back
        </Button>
      </div>
    </div>
  );
}

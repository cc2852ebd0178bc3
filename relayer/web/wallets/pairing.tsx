import { type ReactElement, useEffect, useRef, useState } from "react";
import { AuthError, type Eip1193Provider } from "../../../sdk/src";
import type { PageData } from "../../src/pages/page-data";
import type { Invitation } from "../entries/wallet-connect";
import { useAttempt } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { page } from "../shared/page";
import { Alert, Button } from "../shared/parts";
import { AppLinks, PAIRING_LINKS } from "./wallet-apps";

/** The library tries to reach its relay for minutes, and says nothing meanwhile. */
const INVITATION_TIMEOUT_MS = 20_000;

interface PairingProps {
  settings: NonNullable<PageData["walletConnect"]>;
  onPaired(provider: Eip1193Provider): void;
  onCancel(): void;
}

/** Connects a wallet by WalletConnect: a QR code for another device, and links for this one. */
export function Pairing({ settings: { projectId, script }, onPaired, onCancel }: PairingProps): ReactElement {
  const { chainId } = useConfig();
  const [invitation, setInvitation] = useState<Invitation>();
  const attempt = useAttempt();
  // The user may change their options while the code is shown.
  const latest = useRef(onPaired);
  latest.current = onPaired;

  function pair(): Promise<Eip1193Provider> {
    return new Promise((resolve, reject) => {
      const unreachable = (): void =>
        reject(
          new AuthError("wallet_error", "WalletConnect cannot be reached. Go back, and try again or another way."),
        );
      const timer = setTimeout(unreachable, INVITATION_TIMEOUT_MS);
      function onInvitation(given: Invitation): void {
        clearTimeout(timer);
        setInvitation(given);
      }
      (import(script) as Promise<typeof import("../entries/wallet-connect")>).then(
        (library) => library.pair({ projectId, name: page.name, chainId, onInvitation }).then(resolve, reject),
        unreachable,
      );
    });
  }

  useEffect(() => {
    attempt.start(async ({ signal }) => {
      const provider = await pair();
      if (!signal?.aborted) latest.current(provider);
    });
  }, []);

  return (
    <div className="pairing">
      <Alert error={attempt.error} />
      {!attempt.error && !invitation && <span className="spinner" role="status" aria-label="Loading" />}
      {!attempt.error && invitation && <InvitationView {...invitation} />}
      <Button tone="quiet" onClick={onCancel}>
        Back to the wallets
      </Button>
    </div>
  );
}

function InvitationView({ uri, qrCode: { path, size } }: Invitation): ReactElement {
  return (
    <>
      <svg viewBox={`0 0 ${size} ${size}`} role="img" aria-label="WalletConnect QR code">
        <path d={path} />
      </svg>
      <p className="detail" role="status">
        Scan this with your wallet app, or open the app on this device. Then come back here.
      </p>
      <AppLinks links={PAIRING_LINKS} target={uri} />
    </>
  );
}

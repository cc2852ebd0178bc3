import { type ReactElement, useRef } from "react";
import { type EthereumWallet, isAuthError, type ProgressOptions } from "../../../sdk/src";
import {
  addOwner,
  createPasskey,
  listOwners,
  type Owner,
  type PasskeyWallet,
  removeOwner,
} from "../../../sdk/src/passkey";
import { canUsePasskeys } from "../../../sdk/src/passkey/webauthn";
import { isPasskeyId } from "../../../sdk/src/wallets/shapes";
import { SignedAction, WalletAction } from "../shared/dialogs";
import { shorten } from "../shared/format";
import { useLoaded } from "../shared/hooks";
import { auth } from "../shared/page";
import { Alert, Row, Section } from "../shared/parts";
import { probeChain } from "../shared/probe-chain";

const loadOwners = (): Promise<Owner[]> => listOwners(auth);

function nameOf({ id, address }: Owner): string {
  return address ? shorten(address) : `Passkey ${id.slice(2, 6)}`;
}

function describe({ kind, backedUp }: Owner): string {
  if (kind === "wallet") return "Wallet";
  if (backedUp === undefined) return "Not used in this browser";
  return backedUp ? "Backed up" : "Not backed up";
}

/** Shows nothing unless the session's wallet is a passkey account. */
export function Owners(): ReactElement | null {
  const loaded = useLoaded(loadOwners);
  // Kept until it has been added, so that another try makes no other passkey.
  const created = useRef<PasskeyWallet>(undefined);
  const { value: owners = [], error } = loaded;
  const failedToLoad = error && !isAuthError(error, "not_found") && isPasskeyId(auth.getSession()?.walletId);
  if (owners.length === 0 && !failedToLoad) return null;

  async function addPasskey(options: ProgressOptions): Promise<string> {
    created.current ??= await createPasskey(auth, options);
    await addOwner(auth, created.current, options);
    created.current = undefined;
    return "The passkey was added.";
  }

  async function remove(owner: Owner, options: ProgressOptions): Promise<string> {
    await removeOwner(auth, owner, options);
    return `${nameOf(owner)} was removed.`;
  }

  const [only] = owners.length === 1 ? owners : [];
  return (
    <Section title="Owners">
      <Alert error={error} />
      {only?.kind === "passkey" && !only.backedUp && (
        <p className="notice bad" role="status">
          Your passkey may exist on one device only. If you lose that, you lose this account. Add a second owner.
        </p>
      )}
      <ul className="rows">
        {owners.map((owner) => (
          <Row key={owner.id} icon={owner.address ? "wallet" : "key"} title={nameOf(owner)} detail={describe(owner)}>
            {!only && (
              <SignedAction
                label="Remove"
                about={nameOf(owner)}
                title={`Remove ${nameOf(owner)}?`}
                text="It will no longer open this account. Every device is signed out, and this one is asked to sign in again."
                tone="danger"
                check={probeChain}
                action={(options) => remove(owner, options)}
              />
            )}
          </Row>
        ))}
      </ul>
      <div className="actions end">
        {canUsePasskeys() && (
          <SignedAction
            label="Add a passkey"
            title="Add a passkey"
            text="Keep it on another device or in another password manager. You are asked three times: to make it, to try it, and to approve it as you signed in."
            tone="primary"
            check={probeChain}
            action={addPasskey}
          />
        )}
        <WalletAction
          label="Add a wallet"
          title="Add a wallet as an owner"
          text="It can then sign in as this account and move what the account holds. The wallet signs first, and then you approve it as you signed in."
          onChain
          check={probeChain}
          accepts={({ kind }) => kind === "ethereum"}
          action={(wallet, options) =>
            addOwner(auth, wallet as EthereumWallet, options).then(() => "The wallet was added as an owner.")
          }
        />
      </div>
    </Section>
  );
}

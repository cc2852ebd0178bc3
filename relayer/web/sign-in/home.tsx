import { type ReactElement, useCallback } from "react";
import type { MeResponse, Session } from "../../../sdk/src";
import { useLoaded, useSession } from "../shared/hooks";
import { Tile } from "../shared/icon";
import { useConfig } from "../shared/mount";
import { auth, page, signOut } from "../shared/page";
import { Button, Title } from "../shared/parts";
import { Person } from "../shared/person";
import { Transaction } from "../shared/transaction";
import { ownFlow } from "./flows";
import { SignInPanel } from "./panel";

export function Home(): ReactElement {
  const session = useSession();
  return session ? <SignedIn key={session.address} session={session} /> : <SignInPanel flow={ownFlow} />;
}

const loadAccount = (): Promise<MeResponse> => auth.account.get();

function SignedIn({ session: { address, txHash } }: { session: Session }): ReactElement {
  const { development, contract } = useConfig();
  // A kept session may have been ended from elsewhere. Asking forgets it if so.
  const me = useLoaded(loadAccount).value;
  // A newcomer is shown what the contract did.
  const history = useLoaded(
    useCallback(async () => (development && txHash ? auth.account.history() : []), [development, txHash]),
  ).value;
  const nonce = history?.find((signIn) => signIn.txHash === txHash && signIn.address === address)?.nonce;
  return (
    <div className="card narrow">
      <Tile name="check" tone="good" />
      <Title>You’re signed in</Title>
      <Person ens={me?.user.ens} />
      <dl className="facts">
        <div>
          <dt>Wallet</dt>
          <dd>
            <code>{address}</code>
          </dd>
        </div>
        {txHash && (
          <div>
            <dt>Transaction</dt>
            <dd>
              <Transaction hash={txHash} />
            </dd>
          </div>
        )}
        {contract && me?.session.method === "siwe" && (
          <div>
            <dt>Transaction</dt>
            <dd>None. This sign-in is off the blockchain.</dd>
          </div>
        )}
        {nonce !== undefined && (
          <div>
            <dt>Nonce in the contract</dt>
            <dd>{`${nonce} → ${BigInt(nonce) + 1n}, so that signature can never be used again`}</dd>
          </div>
        )}
      </dl>
      <div className="choices">
        <a className="button primary" href={`${page.basePath}/account`}>
          Manage account
        </a>
        <Button onClick={signOut}>Sign out</Button>
      </div>
    </div>
  );
}

import { type ReactElement, useEffect, useState } from "react";
import type { SessionInfo, SignInRecord, UserProfile } from "../../../sdk/src";
import { useLoaded, useSession } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { auth, signOut } from "../shared/page";
import { Alert, Button, Title, Unloaded } from "../shared/parts";
import { Transaction } from "../shared/transaction";
import { ownFlow } from "../sign-in/flows";
import { SignInPanel } from "../sign-in/panel";
import { History } from "./history";
import { Owners } from "./owners";
import { Profile } from "./profile";
import { Security } from "./security";
import { Sessions } from "./sessions";
import { Wallets } from "./wallets";

const flow = { ...ownFlow, lead: "Choose a wallet to see your account, its wallets and its sessions." };

async function load(): Promise<{ user: UserProfile; sessions: SessionInfo[]; history: SignInRecord[] }> {
  const { account } = auth;
  const [{ user }, sessions, history] = await Promise.all([account.get(), account.sessions(), account.history()]);
  return { user, sessions, history };
}

export function AccountPage(): ReactElement {
  const userId = useSession()?.user.id;
  // Kept up here, because revoking usually signs this browser out too.
  const [revocation, setRevocation] = useState<string>();
  useEffect(() => {
    if (userId) setRevocation(undefined);
  }, [userId]);
  const notice = revocation && (
    <p className="notice good" role="status">
      Revoked in transaction <Transaction hash={revocation} />. That wallet’s sessions end everywhere.
    </p>
  );
  if (!userId) return <SignInPanel flow={flow} notice={notice} />;
  return <Account key={userId} notice={notice} onRevoked={setRevocation} />;
}

function Account({ notice, onRevoked }: { notice?: ReactElement | ""; onRevoked(hash: string): void }): ReactElement {
  const { contract, passkeys } = useConfig();
  const loaded = useLoaded(load);
  if (!loaded.value) return <Unloaded loaded={loaded} />;
  const { user, sessions, history } = loaded.value;
  const { reload } = loaded;
  return (
    <div className="stack">
      <div className="heading">
        <Title>Your account</Title>
        <Button onClick={signOut}>Sign out</Button>
      </div>
      {notice}
      <Alert error={loaded.error} />
      <Profile user={user} reload={reload} />
      {passkeys && <Owners reload={reload} />}
      <Wallets wallets={user.wallets} reload={reload} />
      <Sessions sessions={sessions} reload={reload} />
      {contract && <History history={history} />}
      <Security user={user} onRevoked={onRevoked} reload={reload} />
    </div>
  );
}

import type { ReactElement } from "react";
import type { SessionInfo, SignInRecord, UserProfile } from "../../../sdk/src";
import { useLoaded, useSession } from "../shared/hooks";
import { useConfig } from "../shared/mount";
import { auth, signOut } from "../shared/page";
import { Alert, Button, Title, Unloaded } from "../shared/parts";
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
  return userId ? <Account key={userId} /> : <SignInPanel flow={flow} />;
}

function Account(): ReactElement {
  const { contract, passkeys } = useConfig();
  const loaded = useLoaded(load);
  if (!loaded.value) return <Unloaded loaded={loaded} />;
  const { user, sessions, history } = loaded.value;
  return (
    <div className="stack">
      <div className="heading">
        <Title>Your account</Title>
        <Button onClick={signOut}>Sign out</Button>
      </div>
      <Alert error={loaded.error} />
      <Profile user={user} />
      {passkeys && <Owners />}
      <Wallets wallets={user.wallets} />
      <Sessions sessions={sessions} />
      {contract && <History history={history} />}
      <Security user={user} />
    </div>
  );
}

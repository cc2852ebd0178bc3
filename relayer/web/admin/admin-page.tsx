import type { ReactElement } from "react";
import type { Overview } from "../../src/pages/admin/answers";
import { useLoaded, useSession } from "../shared/hooks";
import { Tile } from "../shared/icon";
import { useConfig } from "../shared/mount";
import { signOut } from "../shared/page";
import { Alert, Button, Title, Unloaded } from "../shared/parts";
import { type Flow, ownFlow } from "../sign-in/flows";
import { SignInPanel } from "../sign-in/panel";
import { callAdmin, REFRESH_MS } from "./api";
import { Figures } from "./figures";
import { Plots } from "./plots";
import { Calls, Keys, Transactions } from "./transactions";
import { Users } from "./users";

const flow: Flow = {
  ...ownFlow,
  title: "Operator sign-in",
  lead: "Choose a wallet that is listed as an operator’s.",
  // EIP-4361 first: the wallet checks its domain, and it works when the relayer's key is empty.
  methods: ["siwe", "sign-in"],
};

const loadOverview = (): Promise<Overview> => callAdmin("GET", "/overview");

export function AdminPage(): ReactElement {
  const address = useSession()?.address;
  return address ? <Dashboard key={address} address={address} /> : <SignInPanel flow={flow} />;
}

function Dashboard({ address }: { address: string }): ReactElement {
  const { contract } = useConfig();
  const loaded = useLoaded(loadOverview, REFRESH_MS);
  const { value: overview, error } = loaded;

  if (error?.code === "access_denied" || error?.code === "reauthentication_required")
    return <Denied address={address} reason={error.message} />;
  if (!overview) return <Unloaded loaded={loaded} />;
  return (
    <div className="stack">
      <div className="heading">
        <Title>Operator</Title>
        <Button onClick={signOut}>Sign out</Button>
      </div>
      <Alert error={error} />
      {overview.problem && (
        <p className="notice bad" role="alert">
          <strong>Sign-ins are not being paid for.</strong> {overview.problem}
        </p>
      )}
      {contract && <Figures overview={overview} />}
      {contract && <Plots days={overview.days} />}
      {overview.calls.length > 0 && <Calls calls={overview.calls} />}
      <Users />
      {contract && <Transactions transactions={overview.transactions} />}
      {overview.keys.length > 0 && <Keys keys={overview.keys} />}
    </div>
  );
}

function Denied({ address, reason }: { address: string; reason: string }): ReactElement {
  return (
    <div className="card narrow">
      <Tile name="alert" tone="bad" />
      <Title>For operators only</Title>
      <p className="lead" role="alert">
        {reason}
      </p>
      <dl className="facts">
        <div>
          <dt>Signed in as</dt>
          <dd>
            <code>{address}</code>
          </dd>
        </div>
      </dl>
      <div className="choices">
        <Button tone="primary" onClick={signOut}>
          Sign in again
        </Button>
      </div>
    </div>
  );
}

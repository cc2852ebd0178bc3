import { type ReactElement, useCallback, useState } from "react";
import type { UserDetail, UserSummary } from "../../src/pages/admin/answers";
import { Confirm } from "../shared/dialogs";
import { shorten } from "../shared/format";
import { useLoaded } from "../shared/hooks";
import { Icon } from "../shared/icon";
import { Alert, Time } from "../shared/parts";
import { SessionRow } from "../shared/session-row";
import { WalletRow } from "../shared/wallet-row";
import { callAdmin, REFRESH_MS } from "./api";
import { Attributes } from "./attributes";

function nameOf({ username, ens, wallets, id }: UserSummary): string {
  return username ?? ens?.name ?? shorten(wallets[0]?.address ?? id);
}

export function UserEntry({ user }: { user: UserSummary }): ReactElement {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <Icon name="next" />
        <bdi className="name">{nameOf(user)}</bdi>
        {user.bannedAt && <span className="badge bad">Banned</span>}
        <span className="detail">
          Joined <Time iso={user.createdAt} />
        </span>
      </summary>
      {open && <UserDetails user={user} />}
    </details>
  );
}

function UserDetails({ user }: { user: UserSummary }): ReactElement {
  const path = `/users/${encodeURIComponent(user.id)}`;
  const load = useCallback(() => callAdmin<UserDetail>("GET", path), [path]);
  const { value, error, reload } = useLoaded(load, REFRESH_MS);
  const change = (method: "POST" | "DELETE", what: string, done: string) => (): Promise<string> =>
    callAdmin(method, path + what).then(() => done);
  const name = nameOf(user);
  const ban = user.bannedAt
    ? {
        label: "Lift ban",
        title: `Lift the ban on ${name}?`,
        text: "They can sign in again at once.",
        action: change("DELETE", "/ban", `The ban on ${name} was lifted.`),
      }
    : {
        label: "Ban",
        title: `Ban ${name}?`,
        text: "Their sessions end, and none of their linked wallets can sign in.",
        action: change("POST", "/ban", `${name} was banned.`),
      };
  return (
    <div className="user">
      <Alert error={error} />
      <ul className="rows">
        {user.wallets.map((wallet) => (
          <WalletRow key={wallet.id} wallet={wallet} />
        ))}
        {value?.sessions.map((session) => (
          <SessionRow key={session.id} session={session} />
        ))}
      </ul>
      <p className="detail">
        {value?.sessions.length === 0 && "No sessions. "}Id <code>{user.id}</code>
      </p>
      <Attributes user={value?.user ?? user} onChange={reload} />
      <div className="actions">
        <Confirm
          label="End sessions"
          title={`End the sessions of ${name}?`}
          text="They can sign in again. An app may take up to 15 minutes to notice."
          action={change("DELETE", "/sessions", `The sessions of ${name} were ended.`)}
        />
        <Confirm {...ban} />
        <Confirm
          label="Delete"
          title={`Delete ${name}?`}
          text="Their sessions, history, roles, metadata and any ban go for good. Their wallets can sign in as new users."
          action={change("DELETE", "", `${name} was deleted.`)}
        />
      </div>
    </div>
  );
}

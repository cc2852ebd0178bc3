import { type ReactElement, type SyntheticEvent, useCallback, useState } from "react";
import type { UserList } from "../../src/pages/admin/answers";
import { useLoaded } from "../shared/hooks";
import { Alert, Button, Section } from "../shared/parts";
import { callAdmin, REFRESH_MS } from "./api";
import { UserEntry } from "./user-entry";

type Filter = { query?: string; banned?: "true"; before?: string };

export function Users(): ReactElement {
  const [filter, setFilter] = useState<Filter>({});
  const load = useCallback(() => callAdmin<UserList>("GET", `/users?${new URLSearchParams(filter)}`), [filter]);
  const { value: list, error } = useLoaded(load, REFRESH_MS);
  const { before, ...firstPage } = filter;

  function search(event: SyntheticEvent<HTMLFormElement>): void {
    event.preventDefault();
    setFilter(Object.fromEntries(new FormData(event.currentTarget)));
  }

  return (
    <Section title="Users">
      <form className="field" onSubmit={search}>
        <label htmlFor="query">Address, username or id</label>
        <input id="query" name="query" type="search" maxLength={255} autoCapitalize="none" spellCheck={false} />
        <button type="submit" className="button">
          Find
        </button>
        <label className="option">
          <input
            type="checkbox"
            name="banned"
            value="true"
            onChange={(event) => event.currentTarget.form?.requestSubmit()}
          />
          Banned only
        </label>
      </form>
      <Alert error={error} />
      <p className="detail" role="status">
        {list?.users.length === 0 && "No user matches. A search needs the whole address, username or id."}
      </p>
      <div className="users">
        {list?.users.map((user) => (
          <UserEntry key={user.id} user={user} />
        ))}
      </div>
      <div className="actions end">
        {before && <Button onClick={() => setFilter(firstPage)}>Newest</Button>}
        {list?.next && <Button onClick={() => setFilter({ ...filter, before: list.next as string })}>Older</Button>}
      </div>
    </Section>
  );
}

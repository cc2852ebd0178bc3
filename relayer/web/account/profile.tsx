import { type ReactElement, type SyntheticEvent, useState } from "react";
import { AuthError, isAuthError, type UserProfile } from "../../../sdk/src";
import { useAttempt } from "../shared/hooks";
import { auth } from "../shared/page";
import { Alert, Section } from "../shared/parts";
import { Person } from "../shared/person";

function inPlainWords(error: unknown): never {
  if (!isAuthError(error, "invalid_request")) throw error;
  throw new AuthError(
    "invalid_request",
    "A username can have only English letters, digits, dots, hyphens and underscores, with no spaces. It cannot start with a dot, a hyphen or 0x.",
  );
}

export function Profile({ user }: { user: UserProfile }): ReactElement {
  const [username, setUsername] = useState(user.username ?? "");
  const [saved, setSaved] = useState(false);
  const attempt = useAttempt();

  async function save(event: SyntheticEvent): Promise<void> {
    event.preventDefault();
    setSaved(false);
    setSaved(
      await attempt.start((options) => auth.account.setUsername(username.trim() || null, options).catch(inPlainWords)),
    );
  }

  function edit(text: string): void {
    setUsername(text);
    setSaved(false);
  }

  const roles = user.roles.map((role) => (
    <span key={role} className="badge">
      {role}
    </span>
  ));
  return (
    <Section title="Profile" action={<div className="actions">{roles}</div>}>
      <Person ens={user.ens} />
      <form className="field" onSubmit={save}>
        <label htmlFor="username">Username</label>
        <input
          id="username"
          value={username}
          maxLength={32}
          autoComplete="username"
          autoCapitalize="none"
          spellCheck={false}
          aria-describedby="username-hint"
          onChange={(event) => edit(event.currentTarget.value)}
        />
        <button type="submit" className="button">
          Save
        </button>
        <p id="username-hint" className="detail" role="status">
          {saved ? "Saved." : "Optional. Letters, digits, dots, hyphens and underscores. Apps can see it."}
        </p>
      </form>
      <Alert error={attempt.error} />
    </Section>
  );
}

import { type ReactElement, type SyntheticEvent, useId, useState } from "react";
import { AuthError } from "../../../sdk/src/protocol/errors";
import type { UserSummary } from "../../src/pages/admin/answers";
import { useAttempt } from "../shared/hooks";
import { Alert } from "../shared/parts";
import { callAdmin } from "./api";

type Texts = { roles?: string; metadata?: string };

function parseMetadata(text: string): unknown {
  try {
    return JSON.parse(text.trim() || "{}");
  } catch {
    throw new AuthError("invalid_request", 'The metadata is not valid JSON. Write it like {"plan": "pro"}.');
  }
}

/** Sends only what was edited, so that it undoes nothing that a backend has stored meanwhile. */
export function Attributes({ user, onChange }: { user: UserSummary; onChange(): Promise<unknown> }): ReactElement {
  const id = useId();
  const [edited, setEdited] = useState<Texts>({});
  const [saved, setSaved] = useState(false);
  const attempt = useAttempt();
  const { roles, metadata } = edited;

  async function store(): Promise<void> {
    if (roles === undefined && metadata === undefined) return;
    await callAdmin("PATCH", `/users/${encodeURIComponent(user.id)}`, {
      roles: roles?.split(/[\s,]+/).filter(Boolean),
      metadata: metadata === undefined ? undefined : parseMetadata(metadata),
    });
    await onChange();
    setEdited((now) => (now === edited ? {} : now));
  }

  async function save(event: SyntheticEvent): Promise<void> {
    event.preventDefault();
    setSaved(await attempt.start(store));
  }

  function edit(texts: Texts): void {
    setEdited({ ...edited, ...texts });
    setSaved(false);
  }

  return (
    <form className="field attributes" onSubmit={save}>
      <label htmlFor={`${id}-roles`}>Stored roles, separated by commas</label>
      <input
        id={`${id}-roles`}
        value={roles ?? user.roles.join(", ")}
        autoCapitalize="none"
        spellCheck={false}
        onChange={(event) => edit({ roles: event.currentTarget.value })}
      />
      <label htmlFor={`${id}-metadata`}>Metadata, as JSON. The user never sees it</label>
      <textarea
        id={`${id}-metadata`}
        value={metadata ?? JSON.stringify(user.metadata, null, 2)}
        rows={4}
        spellCheck={false}
        onChange={(event) => edit({ metadata: event.currentTarget.value })}
      />
      <Alert error={attempt.error} />
      <div className="actions">
        <button type="submit" className="button">
          Save
        </button>
        <span className="detail" role="status">
          {saved && "Saved. A token keeps its roles for up to 15 minutes."}
        </span>
      </div>
    </form>
  );
}

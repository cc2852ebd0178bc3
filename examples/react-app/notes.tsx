import { type ReactElement, type SyntheticEvent, useCallback, useEffect, useState } from "react";
import { useAuth } from "wallet-authenticator-sdk/react";

const RETRY_MS = 2000;
const TIMEOUT_MS = 10_000;

export function Notes(): ReactElement {
  const { user } = useAuth();
  // The key drops one user's notes when another signs in.
  return user ? <NoteList key={user.id} /> : <p>Sign in to see your notes.</p>;
}

function NoteList(): ReactElement {
  // This fetch adds the access token, and renews it when it must.
  const { fetch } = useAuth();
  const [notes, setNotes] = useState<string[]>([]);
  const [draft, setDraft] = useState("");
  const [problem, setProblem] = useState("");

  const call = useCallback(
    async (init?: RequestInit): Promise<void> => {
      const response = await fetch("/api/notes", { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) });
      if (!response.ok) throw new Error(`The server answered ${response.status}.`);
      setNotes((await response.json()).notes);
      setProblem("");
    },
    [fetch],
  );

  useEffect(() => {
    let isStopped = false;
    function load(): void {
      if (isStopped) return;
      call().catch(() => {
        setProblem("Your notes cannot be read just now. They come back by themselves.");
        setTimeout(load, RETRY_MS);
      });
    }
    load();
    return () => {
      isStopped = true;
    };
  }, [call]);

  function add(event: SyntheticEvent): void {
    event.preventDefault();
    call({ method: "POST", body: draft }).then(
      () => setDraft((now) => (now === draft ? "" : now)),
      () => setProblem("That note could not be saved. Press Add to try again."),
    );
  }

  return (
    <>
      <form onSubmit={add}>
        <input
          aria-label="New note"
          placeholder="New note"
          required
          maxLength={200}
          value={draft}
          onChange={(event) => setDraft(event.currentTarget.value)}
        />
        <button type="submit">Add</button>
      </form>
      {problem && <p role="alert">{problem}</p>}
      <ol aria-label="Notes">
        {notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
      </ol>
    </>
  );
}

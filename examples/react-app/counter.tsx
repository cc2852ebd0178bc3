import { type ReactElement, useCallback, useEffect, useState } from "react";
import { type ForwardCall, signForwardRequest } from "wallet-authenticator-sdk";
import { useAuth } from "wallet-authenticator-sdk/react";

export function Counter(): ReactElement | null {
  const { sessionKey } = useAuth();
  return sessionKey ? <Count key={sessionKey.address} /> : null;
}

function Count(): ReactElement {
  const { client, fetch } = useAuth();
  const [state, setState] = useState<{ count: number; call: ForwardCall }>();
  const [problem, setProblem] = useState("");

  const update = useCallback(
    async (call?: ForwardCall): Promise<void> => {
      try {
        // The session key signs, so the wallet is not asked.
        const body = call && JSON.stringify(await signForwardRequest(client, call));
        const headers = { "Content-Type": "application/json" };
        const response = await fetch("/api/counter", { method: body ? "POST" : "GET", headers, body });
        const answer = await response.json();
        if (!response.ok) throw new Error(answer.error.message);
        setState(answer);
        setProblem("");
      } catch (error) {
        setProblem((error as Error).message);
      }
    },
    [client, fetch],
  );
  useEffect(() => void update(), [update]);

  return (
    <form action={() => update(state?.call)}>
      <button type="submit" disabled={!state}>
        Add one
      </button>
      {problem ? <p role="alert">{problem}</p> : <p>Your count on chain: {state?.count ?? "…"}</p>}
    </form>
  );
}

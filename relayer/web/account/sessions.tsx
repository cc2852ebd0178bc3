import type { ReactElement } from "react";
import { isAuthError, type SessionInfo } from "../../../sdk/src";
import { Confirm } from "../shared/dialogs";
import { deviceName } from "../shared/format";
import { act } from "../shared/outcomes";
import { auth } from "../shared/page";
import { Button, Section } from "../shared/parts";
import { SessionRow } from "../shared/session-row";

async function end({ id, device }: SessionInfo): Promise<string> {
  await auth.account.endSession(id).catch((error: unknown) => {
    // It has ended already.
    if (!isAuthError(error, "not_found")) throw error;
  });
  return `${deviceName(device)} was signed out.`;
}

export function Sessions({ sessions }: { sessions: SessionInfo[] }): ReactElement {
  const endAll = (
    <Confirm
      label="Sign out everywhere"
      title="Sign out everywhere?"
      text="Every device and app is signed out, this one too. It is free. An app may take up to 15 minutes to notice."
      action={() => auth.signOut({ everywhere: true }).then(() => "You are signed out everywhere.")}
    />
  );
  return (
    <Section title="Sessions" action={endAll}>
      <ul className="rows">
        {sessions.map((session) => (
          <SessionRow key={session.id} session={session}>
            {!session.current && (
              <Button about={`of ${deviceName(session.device)}`} onClick={() => act(() => end(session))}>
                Sign out
              </Button>
            )}
          </SessionRow>
        ))}
      </ul>
    </Section>
  );
}

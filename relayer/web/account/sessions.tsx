import type { ReactElement } from "react";
import type { SessionInfo } from "../../../sdk/src";
import { Confirm } from "../shared/dialogs";
import { deviceName } from "../shared/format";
import { useAttempt } from "../shared/hooks";
import { auth } from "../shared/page";
import { Alert, Button, Section } from "../shared/parts";
import { SessionRow } from "../shared/session-row";

export function Sessions({ sessions, reload }: { sessions: SessionInfo[]; reload(): Promise<void> }): ReactElement {
  const attempt = useAttempt();
  const end = ({ id }: SessionInfo): Promise<boolean> =>
    attempt.start(() => auth.account.endSession(id).finally(reload));
  const endAll = (
    <Confirm
      label="Sign out everywhere"
      title="Sign out everywhere?"
      text="Every device and app is signed out, this one too. It is free. An app may take up to 15 minutes to notice."
      action={() => auth.signOut({ everywhere: true })}
    />
  );
  return (
    <Section title="Sessions" action={endAll}>
      <Alert error={attempt.error} />
      <ul className="rows">
        {sessions.map((session) => (
          <SessionRow key={session.id} session={session}>
            {!session.current && (
              <Button about={`of ${deviceName(session.device)}`} onClick={() => end(session)}>
                Sign out
              </Button>
            )}
          </SessionRow>
        ))}
      </ul>
    </Section>
  );
}

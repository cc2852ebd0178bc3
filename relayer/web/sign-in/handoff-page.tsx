import { type ReactElement, useMemo } from "react";
import type { Handoff } from "../../src/pages/page-data";
import { useLoaded } from "../shared/hooks";
import { Tile } from "../shared/icon";
import { Title } from "../shared/parts";
import { handoffFlow, hasLoginLapsed } from "./flows";
import { SignInPanel } from "./panel";

/** The sign-in page while it acts for another app. */
export function HandoffPage({ handoff }: { handoff: Handoff }): ReactElement {
  const flow = useMemo(() => handoffFlow(handoff), [handoff]);
  const hasLapsed = useLoaded(hasLoginLapsed).value;
  if (!hasLapsed || handoff.kind !== "session") return <SignInPanel flow={flow} />;
  return (
    <div className="card narrow">
      <Tile name="alert" tone="bad" />
      <Title>This sign-in has expired</Title>
      <p className="lead">Go back to the app and start again.</p>
      <div className="choices">
        <a className="button primary" href={handoff.appUrl}>
          Back to {handoff.appName}
        </a>
      </div>
    </div>
  );
}

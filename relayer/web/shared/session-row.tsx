import type { ReactElement, ReactNode } from "react";
import type { SessionInfo } from "../../../sdk/src";
import { deviceName, methodName } from "./format";
import { Row, Short, Time } from "./parts";

export function SessionRow({ session, children }: { session: SessionInfo; children?: ReactNode }): ReactElement {
  const title = (
    <>
      <bdi>{deviceName(session.device)}</bdi> {session.current && <span className="badge good">This session</span>}
    </>
  );
  const detail = (
    <>
      <bdi>{session.app ?? session.origin.replace("https://", "")}</bdi> · {methodName(session.method)} ·{" "}
      <Short text={session.address} />
      <br />
      Signed in <Time iso={session.createdAt} />
      {session.lastUsedAt !== session.createdAt && (
        <>
          {" "}
          · Last active <Time iso={session.lastUsedAt} />
        </>
      )}
    </>
  );
  return (
    <Row icon="device" title={title} detail={detail}>
      {children}
    </Row>
  );
}

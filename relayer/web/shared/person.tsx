import type { ReactElement } from "react";
import type { EnsProfile } from "../../../sdk/src/protocol";

/** An ENS name and its avatar. Show the address too: a name can be chosen to look like another. */
export function Person({ ens }: { ens?: EnsProfile }): ReactElement | null {
  if (!ens) return null;
  return (
    <p className="person">
      {ens.avatar && <img src={ens.avatar} alt="" onError={(event) => event.currentTarget.remove()} />}
      <bdi className="name">{ens.name}</bdi>
    </p>
  );
}

import type { Abortable } from "../abort";
import { type App, appOf } from "../client/app";
import type { AuthClient } from "../client/auth-client";
import { decideOn } from "../client/connect";
import type { RelayerConfig } from "../protocol";
import { AuthError } from "../protocol/errors";
import { type OwnerResponse, relyingPartyOf } from "../protocol/passkeys";
import { type Device, deviceOf } from "./device";

/** What working with passkeys needs of a client and its relayer. */
export interface Site {
  app: App;
  config: RelayerConfig;
  factory: string;
  rpId: string;
  device: Device;
  lookUp(owner: string): Promise<OwnerResponse>;
}

/** Throws before any prompt if the relayer offers no passkeys, or not to this page. */
export async function siteOf(auth: AuthClient, { signal }: Abortable = {}): Promise<Site> {
  const app = appOf(auth);
  const [config, { factory, domain }] = decideOn(app, await app.getConfig({ signal }), ({ passkeys }) => {
    if (passkeys) return passkeys;
    throw new AuthError("method_disabled", "This relayer offers no passkeys. Its operator can run: deploy --passkeys");
  });
  return {
    app,
    config,
    factory,
    rpId: relyingPartyOf(app.origin(), domain),
    device: deviceOf(app),
    lookUp: (owner) => app.relayer.request("GET", `/v1/passkeys/owners/${owner}`),
  };
}

import type { ReactNode } from "react";
import { createAuthClient, type Session } from "../../../sdk/src";
import { connectRelayer } from "../../../sdk/src/client/http";
import type { PageData } from "../../src/pages/page-data";
import { cell } from "./cell";

export const main = document.querySelector("main") as HTMLElement;

export const page: PageData = JSON.parse(main.dataset.settings as string);

export const relayerUrl = location.origin + page.basePath;

/** The session that these pages share. `followWallet` has it follow its wallet. */
export const auth = createAuthClient({ relayerUrl, followAccount: false });

/** For the routes that the SDK has no method for. */
export const asUser = connectRelayer({ relayerUrl, fetch: auth.fetch });

/** What became of the last action or of the session. It stays in view until the next. */
export const notice = cell<{ tone: "" | "good" | "bad"; text: ReactNode }>();

/** The session that was too old for a change. The next must be the same wallet's, or it would open another account. */
export const outdated = cell<Session>();

/** This browser forgets the session even if the relayer cannot be told, which the sign-in panel then says. */
export function signOut(): void {
  auth.signOut().catch(() => {});
  // The user asked for this ending, so it needs no explaining.
  notice.set();
}

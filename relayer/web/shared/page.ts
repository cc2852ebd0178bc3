import { createAuthClient } from "../../../sdk/src";
import type { PageData } from "../../src/pages/page-data";

export const main = document.querySelector("main") as HTMLElement;

export const page: PageData = JSON.parse(main.dataset.settings as string);

export const relayerUrl = location.origin + page.basePath;

/** The session that these pages share. `followWallet` has it follow its wallet. */
export const auth = createAuthClient({ relayerUrl, followAccount: false });

/** This browser forgets the session even if the relayer cannot be told, which the sign-in panel then says. */
export function signOut(): Promise<void> {
  return auth.signOut().catch(() => {});
}

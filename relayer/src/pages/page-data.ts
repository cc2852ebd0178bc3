// What the server tells a page's script. The browser imports these types too.

/** An app that sent a user to sign in. */
export interface App {
  appName: string;
  /** Where a login to it can begin afresh. Its host is the one that the user goes on to. */
  appUrl: string;
}

/** The page makes a session, posts `{ refreshToken }` to `finishUrl`, and goes to the answer's `redirectTo`. */
export interface SessionHandoff extends App {
  kind: "session";
  finishUrl: string;
  cancelUrl?: string;
  /** The page's `#fragment` came along from the link that the user opened, and goes back with them. */
  keepsFragment?: boolean;
}

export interface CodeHandoff {
  kind: "oauth-code";
  redirectUri: string;
  state?: string;
  codeChallenge?: string;
}

/** Where a sign-in goes when the page acts for another app. The caller has validated every field. */
export type Handoff = SessionHandoff | CodeHandoff;

export interface PageData {
  name: string;
  /** The path of the relayer on this origin, with no trailing slash. */
  basePath: string;
  /** The script is loaded only if the user chooses WalletConnect. */
  walletConnect?: { projectId: string; script: string };
  /** Only if the relayer offers passkeys. */
  passkeyScript?: string;
  handoff?: Handoff;
}

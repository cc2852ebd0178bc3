import type { Schema } from "../store/schema";
import { type Wallet, walletFromId } from "../wallet";

/** What the app's hook adds to a session's tokens. */
export type AppClaims = Record<string, unknown>;

export interface Session {
  readonly id: string;
  readonly userId: string;
  readonly wallet: Wallet;
  readonly method: string;
  /** The app that it is for: its tokens' audience. */
  readonly origin: string;
  /** Whether its proof was a text whose site wallets compare with the page that asks. */
  readonly originChecked: boolean;
  /** Those of the access rules, and then `storedRoles`. */
  readonly roles: string[];
  /** Those that a backend has stored on the user. */
  readonly storedRoles: string[];
  readonly claims: AppClaims;
  readonly device: string | null;
  /** The name of the app that the sign-in page handed it to. */
  readonly app: string | null;
  /** When the wallet signed, which may be long before the session was collected. */
  readonly signedAt: number;
  readonly createdAt: number;
  readonly lastUsedAt: number;
  readonly expiresAt: number;
}

export interface IssuedSession {
  readonly session: Session;
  readonly accessToken: string;
  readonly refreshToken: string;
  /** Seconds that the access token lasts. */
  readonly expiresIn: number;
}

/** Whether the wallet signed the origin. With any other method it is only the word of whoever held the signature. */
export function namesSite({ method }: Session): boolean {
  return method === "sign-in" || method === "siwe" || method === "solana";
}

export function joinRoles(granted: string[], stored: string[]): string[] {
  return [...new Set([...granted, ...stored])];
}

/** `user_roles` is the column `roles` of the session's user. */
export type RowWithUser = Schema["sessions"] & { user_roles: string | null | undefined };

export function sessionFromRow(row: RowWithUser, wallet: Wallet = walletFromId(row.wallet_id)): Session {
  const storedRoles: string[] = JSON.parse(row.user_roles ?? "[]");
  return {
    id: row.id,
    userId: row.user_id,
    wallet,
    method: row.method,
    origin: row.origin,
    originChecked: row.origin_checked === 1,
    roles: joinRoles(JSON.parse(row.roles), storedRoles),
    storedRoles,
    claims: row.claims === null ? {} : JSON.parse(row.claims),
    device: row.device,
    app: row.app,
    signedAt: row.signed_at ?? row.created_at,
    createdAt: row.created_at,
    lastUsedAt: row.last_used_at,
    expiresAt: row.expires_at,
  };
}

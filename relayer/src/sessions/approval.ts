import type { Wallet } from "../wallet";
import type { Hook, HookRequest } from "./hook";
import { type AppClaims, joinRoles } from "./session";

/** What the access rules and the app's hook give a wallet that they let in. */
export interface Approval {
  /** Without the user's stored roles, which may change at any time. */
  readonly roles: string[];
  /** Undefined if the app has no hook. */
  readonly claims: AppClaims | undefined;
}

/**
 * The question behind every sign-in, renewal and link. A refusal throws `access_denied`, and a failure anything else.
 * It writes nothing, so a caller that asks before it acts changes nothing by failing.
 */
export type Approve = (request: Omit<HookRequest, "roles"> & { storedRoles: string[] }) => Promise<Approval>;

export function createApprover(rules: { rolesOf(wallet: Wallet): Promise<string[]> }, hook: Hook | undefined): Approve {
  return async ({ type, wallet, userId, method, origin, originChecked, storedRoles }) => {
    const roles = await rules.rolesOf(wallet);
    const request = { type, wallet, userId, method, origin, originChecked, roles: joinRoles(roles, storedRoles) };
    return { roles, claims: await hook?.(request) };
  };
}

export function approvalColumns({ roles, claims }: Approval): { roles: string; claims: string | null } {
  return { roles: JSON.stringify(roles), claims: claims ? JSON.stringify(claims) : null };
}

import type { AdmissionOptions, Proof } from "../accounts/admission";
import type { Call } from "../http/route";
import type { Services } from "../services";
import { ACCESS_TOKEN_SECONDS } from "../sessions/access-tokens";
import type { IssuedSession } from "../sessions/session";
import { SECOND } from "../support/clock";

/** Admits a proof of a dialect that names no site and has no refresh token, so its session ends with its one token. */
export function grant(
  { admission, origins }: Pick<Services, "admission" | "origins">,
  { request, device }: Pick<Call, "request" | "device">,
  proof: Omit<Proof, "origin">,
  options: AdmissionOptions = {},
): Promise<IssuedSession> {
  const origin = origins.audience(request.headers.origin);
  return admission.admit({ ...proof, origin }, { ...options, device, lifetimeMs: ACCESS_TOKEN_SECONDS * SECOND });
}

import { z } from "zod";
import { CHALLENGE_MS, type Challenges } from "../../proofs/challenges";
import type { IssuedSession } from "../../sessions/session";
import { SECOND } from "../../support/clock";
import { type CodeRequest, codeMessage } from "./codes";

export const messageAnswer = z.object({ message: z.string(), expires_in: z.int() });
export const tokenAnswer = z.object({ access_token: z.string(), token_type: z.literal("bearer"), expires_in: z.int() });

export function messageBody(challenges: Challenges, request: CodeRequest): z.output<typeof messageAnswer> {
  return { message: codeMessage(challenges, request), expires_in: CHALLENGE_MS / SECOND };
}

export function tokenBody(issued: Pick<IssuedSession, "accessToken" | "expiresIn">): z.output<typeof tokenAnswer> {
  return { access_token: issued.accessToken, token_type: "bearer", expires_in: issued.expiresIn };
}

import { Readable } from "node:stream";
import { z } from "zod";
import type { SignInRecord } from "../../../../sdk/src/protocol";
import { readSignIns, type SignInRow } from "../../accounts/history";
import { deleteAccount } from "../../accounts/own-account";
import { readPartnerRecords } from "../../accounts/partner-records";
import { requireCheckedOrigin, requireRightToDelete } from "../../accounts/require-control";
import { username } from "../../accounts/username";
import { checksumAddress } from "../../crypto/address";
import type { Services } from "../../services";
import type { Session } from "../../sessions/session";
import { Reply } from "../reply";
import { type AnyRoute, route } from "../route";
import { successAnswer } from "../schemas";
import { type LinkingContext, linkingRoutes } from "./linking";
import { describeMe, meAnswer, profileAnswer, profileOf, userOf } from "./profile";
import { sessionInfo, sessionInfoAnswer } from "./sessions";

const MAX_LISTED = 200;
const SESSIONS_PER_READ = 500;

const signInAnswer = z.object({
  address: z.string(),
  method: z.string(),
  nonce: z.string(),
  txHash: z.string().nullable(),
  at: z.iso.datetime(),
});

const exportAnswer = z.object({
  exportedAt: z.iso.datetime(),
  user: profileAnswer,
  sessions: z.array(sessionInfoAnswer),
  signIns: z.array(signInAnswer.extend({ origin: z.string(), status: z.string(), device: z.string().nullable() })),
  referredBy: z.string().nullable(),
  apiKeys: z.array(z.object({ id: z.string(), label: z.string().nullable(), createdAt: z.iso.datetime() })),
});

function signInRecord({ address, method, nonce, tx_hash, created_at }: SignInRow): SignInRecord {
  const at = new Date(created_at).toISOString();
  return { address: checksumAddress(address), method, nonce: String(nonce), txHash: tx_hash, at };
}

type Context = Pick<Services, "db" | "clock" | "users" | "sessions"> & LinkingContext;

export function accountRoutes(services: Context): AnyRoute[] {
  const { db, clock, users, sessions } = services;

  /** Sessions cost nothing to make, so a user may have more than fit in memory. */
  async function* withAllSessions(rest: object, own: Session): AsyncGenerator<string> {
    yield `${JSON.stringify(rest).slice(0, -1)},"sessions":[`;
    for (let before: string | undefined; ; ) {
      const page = await sessions.list(own.userId, { before, limit: SESSIONS_PER_READ });
      if (page.length === 0) break;
      yield (before ? "," : "") + page.map((session) => JSON.stringify(sessionInfo(session, own.id))).join();
      before = page.at(-1)?.id;
    }
    yield "]}";
  }

  return [
    route({
      method: "get",
      path: "/v1/me",
      summary: "The user, their wallets and this session",
      bearer: true,
      answers: { 200: meAnswer },
      handle: ({ session }) => describeMe(services, session),
    }),
    route({
      method: "patch",
      path: "/v1/me",
      summary: "Set or clear the username",
      bearer: true,
      body: z.object({ username: username.nullable() }),
      answers: { 200: meAnswer },
      errors: ["reauthentication_required", "conflict"],
      async handle({ session, body }) {
        requireCheckedOrigin(services, session);
        await users.rename(session.userId, body.username);
        return describeMe(services, session);
      },
    }),
    route({
      method: "delete",
      path: "/v1/me",
      summary: "Delete the user, with their wallets, sessions and history",
      bearer: true,
      answers: { 200: successAnswer },
      errors: ["reauthentication_required"],
      async handle({ session }) {
        requireRightToDelete(services, session);
        await deleteAccount(services, session);
        return { success: true };
      },
    }),
    route({
      method: "get",
      path: "/v1/me/history",
      summary: "The user's newest 200 on-chain sign-ins",
      bearer: true,
      answers: { 200: z.object({ signIns: z.array(signInAnswer) }) },
      async handle({ session }) {
        const { wallets } = await userOf(users, session);
        return { signIns: (await readSignIns(db, wallets, { provenOnly: true, limit: MAX_LISTED })).map(signInRecord) };
      },
    }),
    route({
      method: "get",
      path: "/v1/me/export",
      summary: "What the relayer holds on the user",
      bearer: true,
      answers: { 200: exportAnswer },
      async handle({ session }) {
        const user = await userOf(users, session);
        const rows = await readSignIns(db, user.wallets, { provenOnly: false });
        const rest: Omit<z.output<typeof exportAnswer>, "sessions"> = {
          exportedAt: new Date(clock.now()).toISOString(),
          user: profileOf(user, session),
          signIns: rows.map((row) => ({
            ...signInRecord(row),
            origin: row.origin,
            status: row.status,
            device: row.device,
          })),
          ...(await readPartnerRecords(db, user.id)),
        };
        return new Reply(200, Readable.from(withAllSessions(rest, session)));
      },
    }),
    ...linkingRoutes(services),
  ];
}

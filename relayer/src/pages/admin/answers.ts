// The admin API's answers. The operator's page imports their types.
import { z } from "zod";
import { ensAnswer, walletAnswer } from "../../http/routes/profile";
import { sessionInfoAnswer } from "../../http/routes/sessions";

const wei = z.string().describe("In wei");

export const overviewAnswer = z.object({
  keys: z.array(z.object({ address: z.string(), balance: wei })),
  balance: wei.nullable().describe("Of all keys, in wei. Null while the node does not answer"),
  daysLeft: z.number().nullable().describe("At the last week's rate. Null if nothing was spent in it"),
  problem: z.string().nullable().describe("Why sign-ins are not being paid for"),
  budget: z.object({ daily: wei, committed: wei.describe("Spent or reserved today, in wei") }),
  queue: z.object({
    queued: z.int(),
    sent: z.int(),
    disputed: z.int(),
    watched: z.int(),
    oldestAt: z.iso.datetime().nullable(),
  }),
  days: z.array(z.object({ day: z.iso.date(), signIns: z.int(), transactions: z.int(), gasUsed: z.int(), spent: wei })),
  calls: z
    .array(
      z.object({
        origin: z.string(),
        contract: z.string(),
        function: z.string(),
        calls: z.int(),
        reverted: z.int(),
        waiting: z.int(),
        spent: wei,
      }),
    )
    .describe("Sponsored calls of the last 30 days, by function"),
  transactions: z.array(
    z.object({
      hash: z.string(),
      status: z.string(),
      job: z.string(),
      entries: z.int(),
      signIns: z.int(),
      gasUsed: z.int().nullable(),
      spent: wei.nullable(),
      createdAt: z.iso.datetime(),
    }),
  ),
});

const user = z.object({
  id: z.string(),
  username: z.string().nullable(),
  roles: z.array(z.string()).describe("Those that are stored, without those of the access rules"),
  metadata: z.record(z.string(), z.unknown()),
  ens: ensAnswer.optional().describe("Of the user's first wallet. Not given to a server key"),
  createdAt: z.iso.datetime(),
  bannedAt: z.iso.datetime().nullable(),
  wallets: z.array(walletAnswer),
});

export const usersAnswer = z.object({
  users: z.array(user),
  next: z.string().nullable().describe("The `before` of the next page"),
});

export const userAnswer = z.object({ user, sessions: z.array(sessionInfoAnswer) });

export const changedAnswer = z.object({ success: z.literal(true), userId: z.string() });

export const sessionsEndedAnswer = changedAnswer.extend({ sessionsEnded: z.int() });

export type Overview = z.infer<typeof overviewAnswer>;
export type UserSummary = z.infer<typeof user>;
export type UserList = z.infer<typeof usersAnswer>;
export type UserDetail = z.infer<typeof userAnswer>;

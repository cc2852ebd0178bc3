import type { Command } from "commander";
import { Users } from "../../accounts/users";
import { endSessions, endUsersSessions, type SessionFilter } from "../../sessions/session-table";
import { nonEmpty } from "../../settings/parsers";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { type DatabaseContext, withDatabase } from "../database";
import { requireUser } from "../find-user";
import { plural, print, progress } from "../output";

type EndOptions = CommonOptions & { id?: string; all?: boolean; unchecked?: boolean };

/** Sessions end this many at a time, so that a running relayer never waits long for the database. */
const PAGE = 5000;

export function addSessions(program: Command): void {
  addDatabaseCommand(program.command("sessions").description("end sessions"), {
    name: "end",
    summary: "end one session, a user's, or everyone's",
    examples: ["sessions end alice", "sessions end --id 019b3f0e-7c1a-7b52-9d43-5a8e2f6c1d07", "sessions end --all"],
  })
    .argument("[user]", "an id, a username or a wallet's address", parsedBy(nonEmpty))
    .option("--id <session>", "one session: the sid of its access token", parsedBy(nonEmpty))
    .option("--all", "every session of every user")
    .option("--unchecked", "every session whose token has originChecked false")
    .action(end);
}

function end(user: string | undefined, options: EndOptions, command: Command): Promise<void> {
  if ([user, options.id, options.all, options.unchecked].filter(Boolean).length !== 1) {
    command.error("error: give exactly one of a user, --id, --all and --unchecked");
  }
  return withDatabase(options, async (context) => {
    const userId = user && (await requireUser(new Users(context), user)).id;
    const sessionsEnded = await (userId
      ? endUsersSessions(context, "ended_by_operator", [userId])
      : endInPages(context, await filterOf(context, options)));
    if (options.id && sessionsEnded === 0) throw new Error(`No live session has the id ${options.id}.`);
    print(options, { sessionsEnded }, `Ended ${plural(sessionsEnded, "session")}.`);
  });
}

export async function endInPages(context: DatabaseContext, chosen: SessionFilter): Promise<number> {
  const page = context.db.selectFrom("sessions").select("id").where(chosen).limit(PAGE);
  for (let total = 0; ; ) {
    const ended = await endSessions(context, "ended_by_operator", (eb) => eb("id", "in", page));
    if (ended === 0) return total;
    total += ended;
    progress(total, "sessions ended");
  }
}

async function filterOf(context: DatabaseContext, options: EndOptions): Promise<SessionFilter> {
  const { id: sessionId, unchecked } = options;
  if (sessionId) return (eb) => eb("id", "=", sessionId);
  // Sessions that begin from now on are left, or a busy relayer would keep this going for ever.
  const latest = await context.db
    .selectFrom("sessions")
    .select("created_at")
    .orderBy("created_at", "desc")
    .limit(1)
    .executeTakeFirst();
  return (eb) =>
    eb.and([eb("created_at", "<=", latest?.created_at ?? 0), ...(unchecked ? [eb("origin_checked", "=", 0)] : [])]);
}

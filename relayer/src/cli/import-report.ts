import type { Outcome } from "../accounts/transfer/import-users";
import type { Entry } from "../accounts/transfer/read-users";
import { describeUnused, type Unused } from "../accounts/transfer/unused";
import type { UserRow } from "../accounts/transfer/user-row";
import type { CommonOptions } from "./command";
import { note, plural, print, progress } from "./output";

/** A column of referrers would otherwise bury the bad rows. The rest are counted. */
const NAMED_PER_PATH = 20;
/** A file's keys may be its data, and so have no end. */
const MAX_PATHS = 100;

/** Counts the rows of an import, and names what is wrong or left out as it comes. */
export class ImportReport {
  readonly totals = { rows: 0, usersAdded: 0, walletsAdded: 0, unchanged: 0, bad: 0 };
  private warnings = 0;
  private hasUnreadTime = false;
  private readonly unusedByPath = new Map<string, number>();

  /** `outcome` is that of the entry's user, if it has one. */
  add(entry: Entry, outcome: Outcome | undefined): void {
    const { totals } = this;
    const { place } = entry;
    if ("warning" in entry) this.warn(place, entry.warning);
    if ("unused" in entry) this.addUnused(place, entry.unused);
    const result = "fault" in entry ? entry : outcome;
    if (!result) return;
    if ("fault" in result) {
      totals.bad++;
      note(`${place}: ${result.fault}.`);
    } else {
      totals.usersAdded += result.users;
      totals.walletsAdded += result.wallets;
      if (result.wallets === 0) totals.unchanged++;
      if ("user" in entry) this.addUser(place, entry.user, result.isBanned);
    }
    progress(++totals.rows, "rows read");
  }

  print(options: CommonOptions & { dryRun?: boolean }): void {
    const { totals, warnings } = this;
    for (const [path, count] of this.unusedByPath) {
      if (count > NAMED_PER_PATH)
        note(`warning: ${count} addresses in ${path} are not used, of which ${NAMED_PER_PATH} are named above.`);
    }
    const text =
      `${options.dryRun ? "Would add" : "Added"} ${plural(totals.usersAdded, "user")} and ` +
      `${plural(totals.walletsAdded, "wallet")} from ${plural(totals.rows, "row")}: ` +
      `${totals.unchanged} already there, ${totals.bad} bad.${warnings ? ` See ${plural(warnings, "warning")}.` : ""}`;
    print(options, { dryRun: options.dryRun ?? false, ...totals, ...(warnings > 0 && { warnings }) }, text);
  }

  private addUser(place: string, { id, bannedAt, bannedUntil, unreadTime, unused }: UserRow, isBanned: boolean): void {
    this.addUnused(place, unused);
    if (bannedAt !== null && !isBanned) {
      this.warn(place, `the user ${id} is already there, and stays unbanned. To ban them, run \`users ban\``);
    } else if (bannedUntil) {
      this.warn(
        place,
        `the ban of ${id} will not end at ${bannedUntil}. It is permanent until you run \`users unban\``,
      );
    }
    if (unreadTime && !this.hasUnreadTime) {
      this.hasUnreadTime = true;
      this.warn(place, `${unreadTime} is not ISO 8601 or Unix time. Any such time becomes now`);
    }
  }

  private addUnused(place: string, all: Unused[]): void {
    const counts = this.unusedByPath;
    for (const unused of all) {
      const path = counts.has(unused.path) || counts.size < MAX_PATHS ? unused.path : "other places";
      const count = (counts.get(path) ?? 0) + 1;
      counts.set(path, count);
      if (count <= NAMED_PER_PATH) this.warn(place, describeUnused(unused));
      else this.warnings++;
    }
  }

  private warn(place: string, text: string): void {
    this.warnings++;
    note(`warning: ${place}: ${text}.`);
  }
}

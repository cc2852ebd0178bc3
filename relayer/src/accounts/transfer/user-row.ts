// Makes a user of a record, or throws what is wrong with it.
import type { Wallet } from "../../wallet";
import { username } from "../username";
import { readAttributes } from "./attributes";
import { shown, toText } from "./cells";
import type { Choices, Columns, Field } from "./columns";
import { describeUnused, findUnused, type Unused } from "./unused";
import { findWallets } from "./wallets";

export interface UserRow {
  id: string;
  wallets: Wallet[];
  unused: Unused[];
  username: string | null;
  /** As JSON. */
  roles: string | null;
  metadata: string | null;
  bannedAt: number | null;
  /** The end that the file gives the ban, as it is written there. Our bans have none. */
  bannedUntil: string | undefined;
  createdAt: number;
  linkedAt: number;
  /** A column whose time could not be read, for which the present stands. That is no reason to lose a user. */
  unreadTime: string | undefined;
}

/** OpenID Connect's limit for `sub`. It also stands in headers and, encoded, in paths, where dots alone would not. */
const USER_ID = /^(?!\.\.?$)[!-~]{1,255}$/;
/** What a spreadsheet makes of a long number, such as 1.23457E+17 or 1,234. */
const MANGLED_NUMBER = /^\d+([.,]\d+)+(e\+\d+)?$|^\de\+\d+$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?$/;
/** What stands for no time where a column cannot be empty: 0, and the zero times of MySQL and Go. */
const NO_TIME = /^(0?$|0000-00-00|0001-01-01)/;
const NO = /^(false|f|no|n|0)$/i;
const LAST_TIME = Date.UTC(9999, 11, 31);

export function toUserRow(values: Record<string, unknown>, columns: Columns, choices: Choices, now: number): UserRow {
  const cell = (name = ""): string => toText(values[name]);
  const text = (field: Field): string => cell(columns[field][0]);
  let unreadTime: string | undefined;
  function time(name?: string): number | undefined {
    if (NO_TIME.test(cell(name))) return undefined;
    const read = toTime(cell(name));
    if (read === undefined) unreadTime = `${name} ${shown(cell(name))}`;
    return read ?? now;
  }

  const id = text("id");
  if (columns.id.length === 0) throw new Error("has no id. Name it with --id-column, or the list with --records");
  if (id === "") throw new Error("has no id");
  if (!USER_ID.test(id)) throw new Error(`the id ${shown(id)} must be at most 255 ASCII characters, with no spaces`);
  if (MANGLED_NUMBER.test(id)) throw new Error(`the id ${id} was reformatted as a number. Export it as text`);

  const chainId = text("contractChainId");
  if (!/^([1-9]\d{0,14})?$/.test(chainId)) throw new Error(`${shown(chainId)} is not a chain id`);
  const { wallets, passedOver } = findWallets({ id, values, columns, chainId: Number(chainId) || null }, choices);
  const unused = findUnused(withoutMetadata(values, columns), wallets, passedOver);
  if (wallets.length === 0) throw new Error(["has no address", ...unused.slice(0, 3).map(describeUnused)].join(". "));

  const name = text("username") || null;
  const fault = name && username.safeParse(name).error?.issues[0]?.message;
  if (fault) throw new Error(`the username ${shown(name)} ${fault}`);

  const isSet = (column: string): boolean => !NO_TIME.test(cell(column));
  const ends = columns.bannedUntil.filter(isSet);
  const isBanned =
    columns.banned.some((flag) => isSet(flag) && !NO.test(cell(flag))) ||
    columns.active.some((flag) => NO.test(cell(flag))) ||
    ends.some((end) => (time(end) ?? 0) >= now);
  const createdAt = time(columns.createdAt[0]) ?? now;
  const bannedAt = time(columns.bannedAt.find(isSet)) ?? (isBanned ? now : null);
  const bannedUntil = bannedAt !== null && ends[0] ? shown(cell(ends[0])) : undefined;
  const linkedAt = time(columns.linkedAt[0]) ?? createdAt;
  const attributes = readAttributes(values, columns);
  return { id, wallets, unused, username: name, ...attributes, bannedAt, bannedUntil, createdAt, linkedAt, unreadTime };
}

/** It is kept whole, so an address in it is not lost. */
function withoutMetadata(values: Record<string, unknown>, { metadata: [name] }: Columns): Record<string, unknown> {
  return name === undefined ? values : { ...values, [name]: null };
}

/** A time with no zone is UTC. 01/02/2024 is not read, since it names two days. */
function toTime(text: string): number | undefined {
  const [, day, clock = "00:00", hours = "+00", minutes = "00"] = ISO_TIME.exec(text) ?? [];
  const unix = /^\d{9,10}(\.\d+)?$/.test(text)
    ? Math.round(Number(text) * 1000)
    : /^\d{12,13}$/.test(text) && Number(text);
  const time = unix || (day ? Date.parse(`${day}T${clock}${hours}:${minutes}`) : Number.NaN);
  return time >= 0 && time <= LAST_TIME ? time : undefined;
}

// Which column of another system's export holds what.

export const STORED_METADATA = "storedmetadata";

/** Compared without case or punctuation, best first. In a table of wallets, `id` is the row's and `user_id` the user's. */
const NAMES = {
  id: "userid id uid sub objectid localid",
  address:
    "address addresses wallet wallets walletaddress walletaddresses publicaddress ethaddress ethereumaddress evmaddress " +
    "solanaaddress linkedaccounts identities providerid provideraccountid " +
    "verifiedcredentials web3wallets profiles smartaccountaddress smartwalletaddress",
  username: "username",
  contractChainId: "contractchainid",
  bannedAt: "bannedat blockedat disabledat suspendedat",
  banned: "banned isbanned blocked isblocked disabled isdisabled suspended issuspended deleted isdeleted deletedat",
  active: "active isactive enabled isenabled",
  bannedUntil: "banneduntil suspendeduntil blockeduntil disableduntil banexpires",
  createdAt: "createdat",
  linkedAt: "linkedat",
  // Only our own names: another system's `roles` or `metadata` may hold what its users wrote.
  roles: "storedroles",
  metadata: STORED_METADATA,
};

export type Field = keyof typeof NAMES;

/** Each of these columns counts: a user may be banned in one and not in the next. */
const IN_SEVERAL: string[] = ["address", "bannedAt", "banned", "active", "bannedUntil"] satisfies Field[];

/** The operator's word over ours. */
export interface Choices {
  id?: string | undefined;
  /** Columns, or dotted paths into them. */
  address?: string | string[] | undefined;
  roles?: string | undefined;
  metadata?: string | undefined;
  username?: false | undefined;
  /** The dotted path of the list of users in JSON. */
  records?: string | undefined;
  /** The chain of what the file marks as smart accounts. */
  contractChainId?: number | undefined;
}

/** For each field, the names under which this file has it. */
export type Columns = Record<Field, string[]>;

/** An entry of a file, why it cannot be read, or what lies outside every entry. `place` is such as "line 7". */
export type FileRecord = { place: string } & (
  | { columns: Columns; values: Record<string, unknown> }
  | { fault: string }
  | { warning: string }
  | { outside: Record<string, unknown> }
);

export const MAX_RECORD_LENGTH = 1_000_000;

export function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** What remains of a dotted path below this key, if it starts there. A key may have dots of its own. */
export function pathBelow(key: string, path: string[]): string[] | undefined {
  const last = path.findIndex((_, index) => plain(path.slice(0, index + 1).join()) === plain(key));
  return last < 0 ? undefined : path.slice(last + 1);
}

export function findColumns(names: string[], choices: Choices): Columns {
  const entries = Object.entries(NAMES).map(([field, usual]) => {
    const chosen = field === "id" || field === "roles" || field === "metadata" ? choices[field] : undefined;
    const wanted = chosen === undefined ? usual.split(" ") : [plain(chosen)];
    const found = wanted.flatMap((one) => names.filter((name) => plain(name) === one));
    return [field, IN_SEVERAL.includes(field) ? found : found.slice(0, 1)];
  });
  const columns: Columns = Object.fromEntries(entries);
  if (choices.username === false) columns.username = [];
  if (choices.address !== undefined) {
    const paths = [choices.address].flat().map((path) => path.split("."));
    columns.address = names.filter((name) => paths.some((path) => pathBelow(name, path)));
  }
  return columns;
}

/** Of two columns with one name only one could be read, and the other may hold a wallet or a ban. */
export function repeatedColumn(names: string[], columns: Columns): string | undefined {
  return Object.values(columns)
    .flat()
    .find((name) => names.indexOf(name) !== names.lastIndexOf(name));
}

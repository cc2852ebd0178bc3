// Which column of another system's export holds what.

/** Compared without case or punctuation, best first. In a table of wallets, `id` is the row's and `user_id` the user's. */
const NAMES = {
  id: "userid id uid sub objectid localid",
  address:
    "address addresses wallet wallets walletaddress walletaddresses publicaddress ethaddress ethereumaddress evmaddress " +
    "solanaaddress linkedaccounts identities providerid provideraccountid",
  username: "username",
  contractChainId: "contractchainid",
  bannedAt: "bannedat blockedat disabledat suspendedat",
  banned: "banned isbanned blocked isblocked disabled isdisabled suspended issuspended deleted isdeleted deletedat",
  active: "active isactive enabled isenabled",
  bannedUntil: "banneduntil suspendeduntil blockeduntil disableduntil banexpires",
  createdAt: "createdat",
  linkedAt: "linkedat",
};

export type Field = keyof typeof NAMES;

/** Each of these columns counts: a user may be banned in one and not in the next. */
const IN_SEVERAL: string[] = ["address", "bannedAt", "banned", "active", "bannedUntil"] satisfies Field[];

/** The operator's word over ours: a column's name, or `false` to leave the field out. */
export type ColumnChoices = Partial<Record<Field, string | false | undefined>>;

/** For each field, the names under which this file has it. */
export type Columns = Record<Field, string[]>;

/** An entry of a file, or why it cannot be read. `place` is where it stands, such as "line 7". */
export type FileRecord = { place: string } & (
  | { columns: Columns; values: Record<string, unknown> }
  | { fault: string }
);

export const MAX_RECORD_LENGTH = 1_000_000;

export function findColumns(names: string[], choices: ColumnChoices): Columns {
  const plain = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const entries = Object.entries(NAMES).map(([field, usual]) => {
    const chosen = choices[field as Field];
    const wanted = chosen === undefined ? usual.split(" ") : chosen === false ? [] : [plain(chosen)];
    const found = wanted.flatMap((one) => names.filter((name) => plain(name) === one));
    return [field, IN_SEVERAL.includes(field) ? found : found.slice(0, 1)];
  });
  return Object.fromEntries(entries);
}

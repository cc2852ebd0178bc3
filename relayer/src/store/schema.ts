import type { Kysely } from "kysely";
import type { AccountTables } from "./migrations/0001-accounts";
import type { RelayTables } from "./migrations/0002-relay";
import type { OperationTables } from "./migrations/0003-operations";
import type { OidcTables } from "./migrations/0004-oidc";
import type { DialectTables } from "./migrations/0005-dialects";
import type { SessionAdditions } from "./migrations/0006-sessions";
import type { RelayAdditions } from "./migrations/0007-relay";
import type { SessionKeyTables } from "./migrations/0008-session-keys";
import type { JobColumns } from "./migrations/0009-jobs";
import type { SessionTerms } from "./migrations/0010-session-terms";

/** Times are Unix milliseconds and flags are 0 or 1, so that both engines store and return the same values. */
export type Schema = AccountTables &
  RelayTables &
  OperationTables &
  OidcTables &
  DialectTables &
  SessionAdditions &
  RelayAdditions &
  SessionKeyTables &
  JobColumns &
  SessionTerms;

/** The database, or a transaction on it. */
export type Db = Kysely<Schema>;

export type Engine = "sqlite" | "postgres";

import type { Migration } from "kysely";
import * as accounts from "./0001-accounts";
import * as relay from "./0002-relay";
import * as operations from "./0003-operations";
import * as oidc from "./0004-oidc";
import * as dialects from "./0005-dialects";
import * as sessions from "./0006-sessions";
import * as relayAdditions from "./0007-relay";
import * as sessionKeys from "./0008-session-keys";
import * as jobs from "./0009-jobs";
import * as sessionTerms from "./0010-session-terms";
import * as jobsOfTransactions from "./0011-jobs-of-transactions";
import * as serverKeys from "./0012-server-keys";
import * as calls from "./0013-calls";
import * as clientOptions from "./0014-client-options";
import * as passkeys from "./0015-passkeys";

/** A released migration is never edited: a change is a new one. */
export const MIGRATIONS: Record<string, Migration> = {
  "0001-accounts": accounts,
  "0002-relay": relay,
  "0003-operations": operations,
  "0004-oidc": oidc,
  "0005-dialects": dialects,
  "0006-sessions": sessions,
  "0007-relay": relayAdditions,
  "0008-session-keys": sessionKeys,
  "0009-jobs": jobs,
  "0010-session-terms": sessionTerms,
  "0011-jobs-of-transactions": jobsOfTransactions,
  "0012-server-keys": serverKeys,
  "0013-calls": calls,
  "0014-client-options": clientOptions,
  "0015-passkeys": passkeys,
};

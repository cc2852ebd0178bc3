import type { Kysely } from "kysely";

/** docs/how-it-works/relay.md describes each status and the moves between them. */
export type SignInStatus = "queued" | "sent" | "disputed" | "watched" | "proven" | "final" | "failed";
export type TransactionStatus = "pending" | "mined" | "displaced" | "final";
export type CallStatus = "queued" | "sent" | "disputed" | "succeeded" | "reverted" | "failed";

/** Why the relayer cannot pay. */
export type Shortage = "no_funds" | "budget_spent" | "fees_over_cap" | "not_sent";
export type CallFailure = Shortage | "expired" | "no_live_key" | "untrusting_target" | "unlisted" | "unknown";

export type Failure =
  Shortage | "stale_nonce" | "expired" | "invalid_signature" | "revoked" | "access_denied" | "not_in_transaction";

/** Times are Unix milliseconds and flags are 0 or 1, so that both engines store and return the same values. */
export interface Schema {
  meta: { key: string; value: string };
  users: {
    id: string;
    username: string | null;
    banned_at: number | null;
    created_at: number;
    /** A JSON array and a JSON object, which a backend stores. Null until it first does. */
    roles?: string | null;
    metadata?: string | null;
  };
  wallets: { id: string; user_id: string; linked_at: number };
  /** Live sessions only: ending one deletes its row. */
  sessions: {
    id: string;
    user_id: string;
    wallet_id: string;
    method: string;
    origin: string;
    /** A JSON array, from the access rules. The user's stored roles are added whenever the row is read. */
    roles: string;
    device: string | null;
    /** The contract nonce that was signed, for an on-chain method. */
    proof_nonce: number | null;
    refresh_hash: string;
    refresh_generation: number;
    /** A JSON array of the latest rotation times, newest first. */
    rotations: string;
    created_at: number;
    last_used_at: number;
    expires_at: number;
    origin_checked: number;
    /** A JSON object: what the app's hook added. */
    claims: string | null;
    /** Recognises the request that last rotated the refresh token, should it come again. */
    retry_hash: string | null;
    /** When the wallet signed. Null if an earlier release stored the session: `created_at` then stands for it. */
    signed_at: number | null;
    /** The name of the app that the sign-in page handed it to. */
    app: string | null;
    /** The last refresh token that two different clients were given, and for how many refreshes in a row that went on. */
    shared_generation: number | null;
    shared_streak: number | null;
  };
  /** A challenge costs no row until a valid signature spends it. */
  spent_challenges: { key: string; expires_at: number };
  signing_keys: {
    id: string;
    algorithm: string;
    public_jwk: string;
    sealed_private_jwk: string;
    signs_from: number;
    expires_at: number | null;
  };
  sign_ins: {
    /** The EIP-712 digest: one row for a message, however its signature is spelt. */
    digest: string;
    method: "sign-in" | "authenticate";
    /** Lower case. */
    address: string;
    wallet_id: string;
    nonce: number;
    origin: string;
    challenge: string | null;
    /** Unix seconds. */
    deadline: number | null;
    signature: string;
    /** What a contract wallet may spend to check its signature; 0 for a key. */
    wallet_gas: number;
    /** 0 when the user paid for the transaction. */
    sponsored: number;
    status: SignInStatus;
    /** Why it will give no session. A revocation sets this whatever the status. */
    failure: Failure | null;
    /** How many transactions have carried it. At 0 the signature has never left the relayer. */
    broadcasts: number;
    /** The relayer's transaction that carries it. Null if its proof was found in another. */
    transaction_id: string | null;
    tx_hash: string | null;
    /** The head when it was accepted: where a search of the logs begins. */
    accepted_block: number;
    block_number: number | null;
    block_hash: string | null;
    /** The id that its one session has, or will have. */
    session_id: string;
    claimed: number;
    /** No longer read: the rules are asked again when the session is collected. */
    roles: string;
    device: string | null;
    /** When its wallet was unlinked or its user deleted. From then on it is in nobody's history. */
    disowned_at?: number | null;
    created_at: number;
    updated_at: number;
    origin_checked?: number;
    /** No longer read: the hook is asked again when the session is collected. */
    hook_answer?: string | null;
    /** Until when it may wait for others to share its transaction. Null if it is to be sent at once. */
    send_by?: number | null;
    /** For a `SignIn` signed as text: what the text says beyond the `SignIn`, as JSON. */
    text_terms?: string | null;
    /** The address of the session key that it grants, in lower case. */
    session_key?: string | null;
  };
  /** One for each account nonce that a relayer key uses. */
  transactions: {
    id: string;
    /** The name of the job whose work it carries. */
    job: string;
    /** 1 once that job has heard that it is mined, which waits for the confirmations of `AUTH_SETTLE`. */
    reported: number;
    /** Lower case. */
    sender: string;
    nonce: number;
    status: TransactionStatus;
    /** The latest attempt, or the one that was mined. */
    hash: string;
    entries: number;
    /** The UTC day whose budget holds `reserved_gwei`, the most that any attempt can cost. */
    budget_day: string;
    reserved_gwei: number;
    spent_gwei: number | null;
    gas_used: number | null;
    block_number: number | null;
    block_hash: string | null;
    created_at: number;
    updated_at: number;
    /** The highest of its attempts', which some chains bill in full. Null if an earlier release sent it. */
    gas_limit?: number | null;
    /** The app whose own budget also pays for it, and how much of that it holds. */
    app?: string | null;
    app_budget_gwei?: number | null;
  };
  /** Each signed form of a transaction, stored before it is broadcast. Any of them may be the one that is mined. */
  attempts: { hash: string; transaction_id: string; position: number; raw: string; created_at: number };
  /** What has been spent, plus what is reserved for transactions that are not final. */
  budget_days: { day: string; committed_gwei: number };
  /** The same for each app, except that a transaction counts at its true cost as soon as it is mined. */
  app_budget_days: { day: string; app: string; committed_gwei: number };
  /** The `Revoked` events already acted on, so that reading one again ends no newer session. */
  revocations: { address: string; nonce: number; tx_hash: string; block_number: number; created_at: number };
  leases: {
    name: string;
    holder: string;
    expires_at: number;
    /** What the holder last said of its job, so that every relayer can report it. */
    succeeded_at: number | null;
    lag_ms: number | null;
  };
  /** Webhooks not yet delivered, each written in the transaction that caused it. */
  outbox: { id: string; payload: string; attempts: number; due_at: number };
  /** The layout that rate-limiter-flexible expects. */
  rate_limits: { key: string; points: number; expire: number | null };
  oidc_clients: {
    id: string;
    name: string;
    secret_hash: string;
    /** A JSON array. */
    redirect_uris: string;
    /** A JSON array. */
    post_logout_redirect_uris: string;
    id_token_algorithm: string;
    requires_pkce: number;
    standard_claims: number;
    created_at: number;
  };
  /** What oidc-provider keeps: logins under way, browsers' sessions, grants, codes and tokens. */
  oidc_records: {
    /** The hash of its kind and id. The id of a code or a token is the secret itself. */
    key: string;
    /** A second hash by which a browser's session is found. */
    alias: string | null;
    /** Set for a grant and for all that was issued under it, which so end with the session. */
    session_id: string | null;
    sealed_payload: string;
    consumed_at: number | null;
    expires_at: number;
  };
  /** Live keys only: revoking one deletes its row. */
  api_keys: { id: string; hash: string; owner_id: string; label: string | null; created_at: number };
  server_keys: { id: string; hash: string; name: string; read_only: number; created_at: number };
  /** `wallet_id` is the wallet that was registered, which the user may since have unlinked. */
  referrals: { user_id: string; referrer_id: string; wallet_id: string; created_at: number };
  /** What the relayer sends to the passkey factory. */
  account_tasks: {
    /** For a change of owners, the digest that was signed. For a deployment, the account. */
    id: string;
    kind: "change" | "deployment";
    /** Lower case. */
    account: string;
    /** The account again, until a change first has an outcome. It is unique, so an account has one change at a time. */
    busy: string | null;
    /** The factory's calldata. */
    data: string;
    /** For a change: its estimate, with a margin. */
    gas: number | null;
    status: "queued" | "sent" | "done" | "failed";
    transaction_id: string | null;
    tx_hash: string | null;
    expires_at: number | null;
    created_at: number;
  };
  session_cookies: { id: string; session_id: string };
  announced_addresses: { slot: number; tag: string };
  /** Blocks whose `Revoked` events no endpoint would give. A row goes once they are known by other means. */
  revocation_gaps: { from_block: number; to_block: number; created_at: number };
  /** The keys that may be live on chain. A row outlives its session: that is how the key gets ended. */
  session_keys: {
    /** Of the sign-in that grants it. */
    digest: string;
    key: string;
    /** The user's, in lower case. */
    address: string;
    origin: string;
    end_signature: string;
    /** Null until its session begins, and again once that has ended in any way. */
    session_id: string | null;
    /** Until then, whoever has seen the sign-in's signature could still submit the grant. */
    deadline: number;
    expires_at: number;
    /** When to ask the contract about it next, if it has no session. */
    check_at: number;
    /** The contract's last answer, and since when it has been giving it. */
    live: number | null;
    since: number | null;
    /** 1 while its ending waits for a paying key to send it. */
    to_send: number;
    /** The relayer's transaction that carries its ending. */
    transaction_id: string | null;
    /** How many transactions were mined for its ending and did not end it. */
    misses: number;
  };
  /** Users' calls that the relayer pays for. Addresses are in lower case. */
  calls: {
    digest: string;
    origin: string;
    forwarder: string;
    address: string;
    user_id: string;
    session_id: string;
    target: string;
    /** As the policy names it. */
    function: string;
    data: string;
    gas: number;
    nonce: number;
    /** Unix seconds. */
    deadline: number;
    signature: string;
    /** When it was accepted, raised if need be to come after the user's earlier calls. */
    position: number;
    accepted_block: number;
    status: CallStatus;
    /** While it is disputed: why it will fail, unless it turns out to have run. */
    failure: CallFailure | null;
    broadcasts: number;
    transaction_id: string | null;
    tx_hash: string | null;
    block_number: number | null;
    block_hash: string | null;
    /** Its logs as JSON, or its revert data. */
    result: string | null;
    /** By the target: in its trial, and then on chain. */
    gas_used: number;
    /** Its share of its transaction's cost. */
    spent_gwei: number;
  };
  /** The next nonce to hand to any of a user's clients. */
  call_nonces: { forwarder: string; address: string; next: number; used_at: number };
  /** `holder` is a user's id, or the address of a wallet. */
  call_allowances: { day: string; origin: string; holder: string; calls: number };
  /** Totals of the calls that have run, which outlast the calls' own rows. */
  call_days: Record<"day" | "origin" | "target" | "function", string> &
    Record<"calls" | "reverted" | "gas_used" | "spent_gwei", number>;
}

/** The database, or a transaction on it. */
export type Db = Kysely<Schema>;

export type Engine = "sqlite" | "postgres";

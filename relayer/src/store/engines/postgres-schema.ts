// Which schema holds our tables, and who may touch them.
import { sql } from "kysely";
import type { Pool } from "pg";
import { SetupError } from "../../errors";
import type { Db } from "../schema";
import { parametersOf } from "./postgres-url";

const DEFAULT_SCHEMA = "authenticator";

interface Schemas {
  existing: string[];
  /** Those that hold our tables. */
  ours: string[];
  /** Those where version 1.0 made them, which alone had a `migrations_lock`. */
  released: string[];
  searchPath: string[];
  mayCreate: boolean;
}

/** Many applications have `users` and `migrations`, so ours are known by two rarer names. */
const SCHEMAS = `
  with found as (
    select nspname::text as name, array_agg(relname::text) as tables from pg_namespace n join pg_class c on relnamespace = n.oid
    where relname in ('spent_challenges', 'announced_addresses', 'migrations_lock') and has_table_privilege(c.oid, 'select')
    group by nspname
  ), ours as (select * from found where tables @> '{spent_challenges,announced_addresses}')
  select array(select nspname::text from pg_namespace) as existing,
    array(select name from ours) as ours,
    array(select name from ours where 'migrations_lock' = any(tables)) as released,
    current_schemas(false)::text[] as "searchPath",
    has_database_privilege(current_database(), 'create') as "mayCreate"`;

/** `setting` is `AUTH_DATABASE_SCHEMA`. Version 1.0 kept its tables on the search path, whatever `?schema=` said. */
export async function findSchema(pool: Pool, url: string, setting: string | undefined): Promise<string> {
  const { existing, ours, released, searchPath, mayCreate } = (await pool.query<Schemas>(SCHEMAS)).rows[0] as Schemas;
  const onPath = (schemas: string[]): string | undefined => searchPath.find((name) => schemas.includes(name));
  const standing = onPath(released);
  if (setting && standing && !existing.includes(setting)) {
    throw new SetupError(
      `The relayer's tables are in the schema ${standing}, not in that of AUTH_DATABASE_SCHEMA. Unset it to use them. ` +
        `For a second, empty service, first run: create schema ${setting}`,
    );
  }
  if (setting) return setting;

  const named = schemaInUrl(url, searchPath);
  if (named) return ours.includes(named) ? named : (standing ?? named);
  const found = standing ?? ours.find((name) => name === DEFAULT_SCHEMA) ?? onPath(ours);
  if (found) return found;
  if (released.length > 1) {
    throw new SetupError(`The schemas ${released.join(", ")} each hold a relayer's tables. Set AUTH_DATABASE_SCHEMA.`);
  }
  // Some hosts give a role one schema, and no right to make another.
  const fallback = mayCreate || existing.includes(DEFAULT_SCHEMA) ? undefined : searchPath[0];
  return released[0] ?? fallback ?? DEFAULT_SCHEMA;
}

/** As Prisma, JDBC, Go's drivers or libpq's `options` name one. */
function schemaInUrl(url: string, searchPath: string[]): string | undefined {
  const parameters = parametersOf(url);
  const named = parameters.get("schema") || parameters.get("currentSchema") || parameters.get("search_path");
  if (!named) return parameters.get("options")?.includes("search_path") ? searchPath[0] : undefined;
  if (/^[A-Za-z_][\w-]{0,62}$/.test(named)) return named;
  throw new SetupError("The schema in AUTH_DATABASE_URL is not one name. Give it in AUTH_DATABASE_SCHEMA.");
}

/** `create schema if not exists` would need the right to create one even where it exists. */
export async function ensureSchema(trx: Db, schema: string): Promise<void> {
  const { rows } = await sql`select 1 from pg_namespace where nspname = ${schema}`.execute(trx);
  if (rows.length === 0) await trx.schema.createSchema(schema).execute();
}

/** What roles other than a table's owner have been granted, on it or on a column. `role` is null for PUBLIC. */
export async function findGrants(db: Db, schema: string, tables: string[]): Promise<Grant[]> {
  const grants = sql<Grant>`
    select distinct relname as table, rolname as role, pg_has_role(relowner, 'usage') as revocable
    from pg_class c join pg_namespace n on n.oid = relnamespace
    join pg_attribute on attrelid = c.oid and not attisdropped
    cross join lateral (select grantee from aclexplode(relacl) union select grantee from aclexplode(attacl)) acl
    left join pg_roles r on r.oid = grantee
    where nspname = ${schema} and relname in (${sql.join(tables)}) and grantee <> relowner
      and rolname is distinct from current_user`;
  return (await grants.execute(db)).rows;
}

interface Grant {
  table: string;
  role: string | null;
  revocable: boolean;
}

/** Hosts that serve a schema over HTTP grant every new table to their anonymous role, which could then make a session. */
export async function revokeGrants(trx: Db, grants: Grant[]): Promise<void> {
  for (const { table, role } of grants.filter(({ revocable }) => revocable)) {
    await sql`revoke all on ${sql.table(table)} from ${role === null ? sql`public` : sql.id(role)} cascade`.execute(
      trx,
    );
  }
}

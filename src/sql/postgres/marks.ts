import type { Database } from "../driver/database.js";
import type { Monitor } from "./monitor.js";
import { plainStep } from "./session.js";
import { unnamed } from "./statements.js";
import { arrayLiteral } from "./values.js";

/** A snapshot's whole text is needed: its upper bound stays put when an older transaction commits. */
const DATA_MARK = plainStep(
  "select case when pg_is_in_recovery() then pg_last_wal_replay_lsn()::text else pg_current_snapshot()::text end",
);

/**
 * A digest of the catalogue's rows for the schemas in `$1`, or on the search path. A row's `xmin` changes with it.
 * Tables and columns go by their content instead, since `truncate` and `refresh` rewrite their rows too.
 * The oids of what `initdb` made end at 16383.
 */
const SCHEMA_MARK = unnamed(`
  with served as (
    select c.* from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where n.nspname = any(coalesce($1::name[], current_schemas(false))) and not c.relispartition)
  select count(*) || ':' || coalesce(sum(hashtextextended(fact, 0)), 0) from (
    select (oid, relname, relnamespace, relowner, relacl, relpersistence, relrowsecurity, relforcerowsecurity, reloptions)::text from served
    union all select (attrelid, attnum, attname, atttypid, atttypmod, attcollation, attnotnull, atthasdef, attidentity, attgenerated, attacl)::text
      from pg_attribute where attrelid in (select oid from served) and attnum > 0
    union all select (indexrelid, indisvalid)::text from pg_index where indrelid in (select oid from served)
    union all select (oid, xmin)::text from pg_constraint where conrelid in (select oid from served)
    union all select (oid, xmin)::text from pg_trigger where tgrelid in (select oid from served)
    union all select (oid, xmin)::text from pg_rewrite where ev_class in (select oid from served)
    union all select (inhrelid, inhparent)::text from pg_inherits where inhrelid in (select oid from served)
    union all select (objoid, objsubid, xmin)::text from pg_description where objoid > 16383
    union all select (oid, xmin)::text from pg_type where oid > 16383 and typtype in ('e', 'd')
    union all select (oid, xmin)::text from pg_enum
    union all select (oid, xmin)::text from pg_proc where oid > 16383
  ) facts(fact)`);

export function marksOf(
  monitor: Monitor,
  schemas: readonly string[] | undefined,
): Pick<Database, "dataMark" | "schemaMark"> {
  const digest = { statement: SCHEMA_MARK, params: [schemas ? arrayLiteral(schemas) : null] };
  let last: { data: string; schema: string } | undefined;
  return {
    dataMark: () => monitor.ask(DATA_MARK),
    async schemaMark() {
      const data = await monitor.ask(DATA_MARK);
      // The catalogue is data too, so it cannot have changed without a commit.
      if (last?.data !== data) last = { data, schema: await monitor.ask(digest) };
      return last.schema;
    },
  };
}

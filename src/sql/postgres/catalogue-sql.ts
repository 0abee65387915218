// Queries of PostgreSQL's catalogue. `$1` is an array of schema names, or of the oids of tables.

/** The names of the columns of `table` whose numbers are in the array `numbers`, in that order. An expression's is null. */
function columnNames(table: string, numbers: string): string {
  return `array(
    select a.attname from unnest(${numbers}) with ordinality k(number, place)
    left join pg_attribute a on a.attrelid = ${table} and a.attnum = k.number order by k.place)`;
}

const INDEX_COLUMNS = columnNames("i.indrelid", "(i.indkey::int2[])[0:i.indnkeyatts - 1]");
const MENTIONED_COLUMNS = columnNames(
  "i.indrelid",
  `array(select distinct refobjsubid from pg_depend
    where classid = 'pg_class'::regclass and objid = i.indexrelid and refobjid = i.indrelid and refobjsubid > 0 order by 1)`,
);

/** Partitions, and what belongs to an extension or to Ambo, are left out. Earlier schemas claim names first. */
export const TABLES = `
  select c.oid::int8, n.nspname as schema, c.relname as name, c.relkind in ('v', 'm') as "isView",
    obj_description(c.oid, 'pg_class') as comment,
    has_schema_privilege(n.oid, 'usage') and has_any_column_privilege(c.oid, 'select') as readable
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname = any($1::text[]) and c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
    and not starts_with(c.relname, '_ambo_') and c.relname <> '__drizzle_migrations'
    and not exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')
  order by array_position($1::text[], n.nspname::text), c.relname`;

export const COLUMNS = `
  select a.attrelid::int8 as "table", a.attname as name, a.atttypid::int8 as type, a.atttypmod as modifier,
    a.attndims as dimensions, a.attnotnull as "notNull", a.atthasdef or a.attidentity <> '' as "hasDefault",
    a.attgenerated <> '' or a.attidentity = 'a' as generated, d.description as comment,
    coalesce(not l.collisdeterministic, false) as "looseCollation"
  from pg_attribute a
  left join pg_collation l on l.oid = a.attcollation
  left join pg_description d on d.classoid = 'pg_class'::regclass and d.objoid = a.attrelid and d.objsubid = a.attnum
  where a.attrelid = any($1::oid[]) and a.attnum > 0 and not a.attisdropped
    and has_column_privilege(a.attrelid, a.attnum, 'select')
  order by a.attrelid, a.attnum`;

/** The types of the tables' columns, and the types that those are made of. */
export const TYPES = `
  with recursive used(oid) as (
    select atttypid from pg_attribute where attrelid = any($1::oid[]) and attnum > 0
    union select unnest(array[t.typbasetype, t.typelem]) from used join pg_type t using (oid))
  select t.oid::int8, t.typname as name,
    case when n.nspname = 'pg_catalog' or t.typname = 'citext' then t.typname else '' end as base,
    case when n.nspname = 'pg_catalog' then format_type(t.oid, -1) else format('%I.%I', n.nspname, t.typname) end as "sqlName",
    nullif(t.typbasetype, 0)::int8 as "domainOf", (select e.oid::int8 from pg_type e where e.oid = t.typelem and e.typarray = t.oid) as "arrayOf",
    t.typtypmod as modifier, t.typnotnull as "notNull", t.typdefaultbin is not null as "hasDefault",
    t.typtype in ('e', 'r', 'm') or exists (
      select from pg_opclass o join pg_am m on m.oid = o.opcmethod
      where m.amname = 'btree' and o.opcdefault and pg_opclass_is_visible(o.oid) and (o.opcintype = t.oid or o.opcintype in (
        select casttarget from pg_cast where castsource = t.oid and castmethod = 'b' and castcontext = 'i'))) as ordered,
    case when t.typtype = 'e' then array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) end as labels
  from used join pg_type t using (oid) join pg_namespace n on n.oid = t.typnamespace`;

export const INDEXES = `
  select i.indrelid::int8 as "table", c.relname as name, i.indisunique as "unique", i.indisprimary as "primary",
    ${INDEX_COLUMNS} as columns
  from pg_index i join pg_class c on c.oid = i.indexrelid join pg_am m on m.oid = c.relam
  where i.indrelid = any($1::oid[]) and i.indisvalid and i.indpred is null and m.amname in ('btree', 'hash')
  order by c.relname`;

export const FOREIGN_KEYS = `
  select c.conrelid::int8 as "table", c.confrelid::int8 as target,
    ${columnNames("c.conrelid", "c.conkey")} as columns, ${columnNames("c.confrelid", "c.confkey")} as "targetColumns"
  from pg_constraint c where c.contype = 'f' and c.conparentid = 0 and c.conrelid = any($1::oid[])
  order by c.conkey, c.conname`;

/** What an error may name: the constraints and unique indexes of the tables and of their partitions, and those partitions. */
export const CONSTRAINTS = `
  select n.nspname as schema, t.relname as "tableName", k.name, k.columns, coalesce(pg_partition_root(t.oid), t.oid)::oid::int8 as "table"
  from (
    select c.conrelid as owner, c.conname as name, ${columnNames("c.conrelid", "c.conkey")} as columns
    from pg_constraint c where c.contype in ('f', 'c', 'x')
    union all
    select i.indrelid, c.relname, case when i.indexprs is null then ${INDEX_COLUMNS} else ${MENTIONED_COLUMNS} end
    from pg_index i join pg_class c on c.oid = i.indexrelid where i.indisunique
    union all
    select oid, '', '{}' from pg_class where relispartition) k
  join pg_class t on t.oid = k.owner join pg_namespace n on n.oid = t.relnamespace
  where coalesce(pg_partition_root(t.oid), t.oid) = any($1::oid[])`;

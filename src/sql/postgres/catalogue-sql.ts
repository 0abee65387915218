// Queries of PostgreSQL's catalogue. `$1` is an array of schema names, or of the oids of tables or types.

/** Whether `condition` holds for any `role` of the array `$2`, in which null is the login role. */
export function anyRole(condition: string): string {
  return `exists (select from (select coalesce(unnest, current_user) from unnest($2::name[])) r(role) where ${condition})`;
}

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

/** Partitions, and what belongs to an extension or to Ambo, are left out. */
const IS_SERVABLE = `c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
  and not starts_with(c.relname, '_ambo_') and c.relname <> '__drizzle_migrations'
  and not exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')`;

/** Earlier schemas claim names first. */
export const TABLES = `
  select c.oid::int8, n.nspname as schema, c.relname as name, c.relkind in ('v', 'm') as "isView",
    obj_description(c.oid, 'pg_class') as comment,
    ${anyRole("has_schema_privilege(role, n.oid, 'usage') and has_any_column_privilege(role, c.oid, 'select')")} as readable
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname = any($1::text[]) and ${IS_SERVABLE}
  order by array_position($1::text[], n.nspname::text), c.relname`;

export const SCHEMAS_WITH_TABLES = `
  select distinct n.nspname from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname !~ '^pg_|^information_schema$' and ${IS_SERVABLE} order by 1`;

/**
 * A view does not record how many dimensions an array has. Its stored query does record the column, if any, that
 * each of its own repeats, and the last such entry is the outermost query's.
 */
const DIMENSIONS = `(
  with recursive origin(relation, number, dimensions) as (
    select a.attrelid, a.attnum, a.attndims::int
    union
    select o.attrelid, o.attnum, o.attndims from origin
    join pg_rewrite w on w.ev_class = origin.relation and w.ev_type = '1'
    cross join lateral (
      select entry from regexp_matches(w.ev_action::text,
        ':resno ' || origin.number || ' :resname (?:[^ ]|\\\\ )+ :ressortgroupref \\d+ :resorigtbl (\\d+) :resorigcol (\\d+) :resjunk false', 'g')
      with ordinality m(entry, place) order by place desc limit 1) target
    join pg_attribute o on o.attrelid = entry[1]::oid and o.attnum = entry[2]::int)
  select max(dimensions) from origin)`;

export const COLUMNS = `
  select a.attrelid::int8 as "table", a.attname as name, a.atttypid::int8 as type, a.atttypmod as modifier,
    case when a.attndims = 0 and t.typcategory = 'A' then ${DIMENSIONS} else a.attndims end as dimensions,
    a.attnotnull as "notNull", a.atthasdef or a.attidentity <> '' as "hasDefault",
    a.attgenerated <> '' or a.attidentity = 'a' as generated, d.description as comment,
    coalesce(not l.collisdeterministic, false) as "looseCollation",
    case when l.oid is not null then format('%s.%I', l.collnamespace::regnamespace, l.collname) end as "collationName"
  from pg_attribute a join pg_type t on t.oid = a.atttypid
  left join pg_collation l on l.oid = a.attcollation
  left join pg_description d on d.classoid = 'pg_class'::regclass and d.objoid = a.attrelid and d.objsubid = a.attnum
  where a.attrelid = any($1::oid[]) and a.attnum > 0 and not a.attisdropped
    and ${anyRole("has_column_privilege(role, a.attrelid, a.attnum, 'select')")}
  order by a.attrelid, a.attnum`;

/** The types in `$1`, and the types that those are made of. */
export const TYPES = `
  with recursive used(oid) as (
    select unnest($1::oid[])
    union
    select unnest(array[t.typbasetype, t.typelem] || array(select atttypid from pg_attribute where attrelid = t.typrelid and attnum > 0))
    from used join pg_type t using (oid))
  select t.oid::int8, t.typname as name,
    case when n.nspname = 'pg_catalog' or t.typname = 'citext' then t.typname else '' end as base,
    case when n.nspname = 'pg_catalog' then format_type(t.oid, -1) else format('%I.%I', n.nspname, t.typname) end as "sqlName",
    nullif(t.typbasetype, 0)::int8 as "domainOf", (select e.oid::int8 from pg_type e where e.oid = t.typelem and e.typarray = t.oid) as "arrayOf",
    t.typtypmod as modifier, t.typnotnull as "notNull", t.typdefaultbin is not null as "hasDefault",
    t.typtype = 'p' as "isPseudo", t.typtype in ('e', 'r', 'm') or btree.equals is not null as sorts,
    case when not btree.plain then btree.equals end as equals,
    (select json_build_object('schema', n.nspname, 'name', c.relname) from pg_class c where c.oid = t.typrelid and c.relkind <> 'c') as "table",
    case when t.typtype = 'c' then array(
      select json_build_object('name', attname, 'type', atttypid::int8) from pg_attribute
      where attrelid = t.typrelid and attnum > 0 and not attisdropped order by attnum) end as fields,
    case when t.typtype = 'e' then array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) end as labels
  from used join pg_type t using (oid) join pg_namespace n on n.oid = t.typnamespace
  left join lateral (
    select bool_and(pg_operator_is_visible(p.oid) and p.oprname in ('<', '<=', '=', '>=', '>')) as plain,
      max(format('operator(%s.%s)', p.oprnamespace::regnamespace, p.oprname)) filter (where member.amopstrategy = 3) as equals
    from pg_opclass o join pg_am m on m.oid = o.opcmethod
    join pg_amop member on member.amopfamily = o.opcfamily and member.amoplefttype = o.opcintype and member.amoprighttype = o.opcintype
    join pg_operator p on p.oid = member.amopopr
    where m.amname = 'btree' and o.opcdefault and (o.opcintype = t.oid or o.opcintype in (
      select casttarget from pg_cast where castsource = t.oid and castmethod = 'b' and castcontext = 'i'))
    group by o.opcintype order by o.opcintype = t.oid desc limit 1) btree on true`;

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

import { type SQL, sql } from "drizzle-orm";
import { tableId } from "../../model/catalogue.js";
import type { Column, Entity, ValueType } from "../../model/model.js";
import { type Counter, greatestOf, PLAIN_TABLE, type TableFacts, type WriteDialect } from "./write-dialect.js";

interface Sequence {
  readonly oid: string;
  readonly last: string;
}

interface TableRow extends Pick<TableFacts, "hasTriggers" | "hasHeirs" | "hasRowPolicies"> {
  readonly schema: string;
  readonly name: string;
  readonly interceptsUpdate: boolean;
  readonly interceptsDelete: boolean;
  readonly columns: { name: string; default: string | null; sequence: Sequence | null }[] | null;
  readonly indexes: { terms: string[]; where: string | null; nullsEqual: boolean | null }[] | null;
}

/** The triggers of the table `c`, and of its partitions and heirs. */
const TRIGGERS = `select from pg_trigger g where not g.tgisinternal and g.tgrelid in (
  select c.oid union select inhrelid from pg_inherits where inhparent = c.oid)`;

/** In `tgtype`, 1 is "for each row" and 2 is "before". */
const intercepts = (triggerEvent: number, ruleEvent: number): string => `
  exists (${TRIGGERS} and g.tgtype & ${3 + triggerEvent} = ${3 + triggerEvent})
  or exists (select from pg_rewrite where ev_class = c.oid and is_instead and ev_type = '${ruleEvent}')`;

/** The rising sequence of the column `a`, which is an identity or has nothing but `nextval` as its default `d`. */
const SEQUENCE = `
  select json_build_object('oid', s.seqrelid::text, 'last', least(s.seqmax, 2::numeric ^ (8 * a.attlen - 1) - 1)::int8::text)
  from pg_sequence s where s.seqincrement > 0 and not s.seqcycle and a.atttypid in (20, 21, 23) and s.seqrelid in (
    select objid from pg_depend where classid = 'pg_class'::regclass and refclassid = 'pg_class'::regclass
      and refobjid = c.oid and refobjsubid = a.attnum and deptype = 'i'
    union select refobjid from pg_depend where classid = 'pg_attrdef'::regclass and objid = d.oid
      and pg_get_expr(d.adbin, c.oid) ~ '^nextval[(][^()]*[)]$')
  limit 1`;

// Before PostgreSQL 15 there is no indnullsnotdistinct, so it is read from the row's JSON.
const TABLES = `
  select json_build_object('schema', n.nspname, 'name', c.relname,
    'hasTriggers', c.relhasrules or exists (${TRIGGERS}),
    'interceptsUpdate', ${intercepts(16, 2)}, 'interceptsDelete', ${intercepts(8, 4)},
    'hasHeirs', c.relkind = 'r' and c.relhassubclass, 'hasRowPolicies', c.relrowsecurity,
    'columns', (
      select json_agg(json_build_object('name', a.attname, 'default', pg_get_expr(d.adbin, c.oid), 'sequence', (${SEQUENCE})))
      from pg_attribute a left join pg_attrdef d on d.adrelid = c.oid and d.adnum = a.attnum
      where a.attrelid = c.oid and not a.attisdropped and a.attgenerated = '' and (a.atthasdef or a.attidentity <> '')),
    'indexes', (
      select json_agg(json_build_object(
        'terms', array(
          select '(' || pg_get_indexdef(i.indexrelid, k, false) || ')' || coalesce((
            select ' collate ' || oid::regcollation from pg_collation
            where oid = i.indcollation[k - 1] and not collisdeterministic), '')
          from generate_series(1, i.indnkeyatts) k order by k),
        'where', pg_get_expr(i.indpred, c.oid), 'nullsEqual', to_jsonb(i) -> 'indnullsnotdistinct') order by i.indexrelid)
      from pg_index i where i.indrelid = c.oid and i.indisunique and i.indisvalid))
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p') and not c.relispartition and n.nspname !~ '^(pg_|information_schema$)'`;

/** Drawing values is safe beside other sessions. Setting one could put the sequence back, unless it is far ahead. */
const MOST_DRAWN = 10_000;
const MOST_DRAWN_WITH_NO_RIGHT_TO_SET = 1_000_000;

const FITTING_KINDS: Record<string, readonly ValueType["kind"][]> = {
  smallint: ["int", "bigint"],
  integer: ["int", "bigint"],
  bigint: ["bigint"],
  boolean: ["boolean"],
  uuid: ["string"],
};

export const postgresWrites: WriteDialect = {
  hasOneWriter: false,
  alwaysFits: ({ type, storage, codec }) => !codec && (FITTING_KINDS[storage.engineType]?.includes(type.kind) ?? false),
  policies: {
    areActive: ({ table }) =>
      sql`select 1 where row_security_active(format('%I.%I', ${table.schema}::text, ${table.name}::text))`,
    updatable: (table, where) => sql`select 1 from ${table}${where} for update`,
    versions: (table, where, alias) => sql`select ${alias}.ctid::text from ${table}${where}`,
  },
  // The column's own type could be a domain, or too small, for an operand that leaves a good sum.
  sum: (_column, ref, operand) => sql`${ref} + ${operand}::numeric`,
  // Default privileges may have granted it to other roles, as Supabase's do.
  makePrivate: (table) => [
    sql.raw(`alter table ${table} enable row level security`),
    sql.raw(`do $$ declare who text; begin
      for who in select distinct case when a.grantee = 0 then 'public' else a.grantee::regrole::text end
        from pg_class c, aclexplode(c.relacl) a where c.oid = '${table}'::regclass and a.grantee <> c.relowner
      loop execute 'revoke all on ${table} from ' || who; end loop; end $$`),
  ],
  async readFacts({ entities }, ask) {
    const tables = new Map((await ask<TableRow>(TABLES)).map((table) => [tableId(table), table]));
    return new Map(
      entities.map((entity) => {
        const table = tables.get(tableId(entity.table));
        return [entity, table ? factsOf(entity, table) : PLAIN_TABLE];
      }),
    );
  },
};

function factsOf(entity: Entity, table: TableRow): TableFacts {
  const counters = new Map<Column, Counter>();
  const defaults = new Map<Column, string>();
  for (const { name, default: text, sequence } of table.columns ?? []) {
    const column = entity.columns.find((it) => it.sqlName === name);
    if (!column) continue;
    if (sequence && entity.indexes.some((index) => index.unique && index.columns.includes(column))) {
      const last = BigInt(sequence.last) < greatestOf(column) ? BigInt(sequence.last) : greatestOf(column);
      counters.set(column, { last, skipPast: (chosen) => skipPast(sequence, chosen), place: placeOf(sequence) });
    } else if (text !== null && !text.includes("nextval(")) {
      defaults.set(column, text);
    }
  }
  return {
    hasTriggers: table.hasTriggers,
    intercepts: { update: table.interceptsUpdate, delete: table.interceptsDelete },
    hasHeirs: table.hasHeirs,
    hasRowPolicies: table.hasRowPolicies,
    counters,
    defaults,
    uniqueIndexes: (table.indexes ?? []).map(({ terms, where, nullsEqual }) => ({
      terms,
      where: where ?? undefined,
      nullsEqual: nullsEqual === true,
      isPlain: where === null && terms.every((term) => /^\((\w+|"[^"]+")\)$/.test(term)),
    })),
  };
}

function placeOf({ oid }: Sequence): SQL {
  return sql`
    select coalesce(pg_sequence_last_value(seqrelid), seqstart - seqincrement::numeric)::text, seqincrement::text
    from pg_sequence where seqrelid = ${oid}::oid and has_sequence_privilege(${oid}::oid, 'usage')`;
}

/** Does nothing where the role may not use the sequence. One that has given no value yet tells its place only by giving one. */
function skipPast({ oid }: Sequence, chosen: bigint): SQL {
  return sql`
    with place as materialized (
      select s.seqrelid::regclass as sequence, chosen, ceil((chosen - coalesce(
        pg_sequence_last_value(s.seqrelid), case when chosen < s.seqstart then chosen else nextval(s.seqrelid) end
      )::numeric) / s.seqincrement) as steps
      from pg_sequence s, cast(${String(chosen)} as int8) chosen
      where s.seqrelid = ${oid}::oid and has_sequence_privilege(${oid}::oid, 'usage'))
    select case
      when steps > ${sql.raw(String(MOST_DRAWN))} and has_sequence_privilege(sequence, 'update') then setval(sequence, chosen)
      when steps <= ${sql.raw(String(MOST_DRAWN_WITH_NO_RIGHT_TO_SET))} then (
        select max(value) from (select nextval(sequence) as value from generate_series(1, steps::int)) drawn)
    end from place where steps > 0`;
}

import { sql } from "drizzle-orm";
import pg from "pg";
import type { Warn } from "../../model/catalogue.js";
import type { Column, Model } from "../../model/model.js";
import type { Dialect } from "../compile/dialect.js";
import type { IndexPlan } from "../driver/database.js";
import { missingSearchIndexWarning, type WantedIndex, wantedIndexes } from "../driver/wanted-indexes.js";
import { quotedTable } from "./catalogue.js";
import { searchedText } from "./match.js";
import { plainStep, type Session } from "./session.js";

const { escapeIdentifier } = pg;

/** The table that `$1` and `$2` name. A cast to `regclass` would need a right to its schema, which the login role may lack. */
const TABLE =
  "(select c.oid from pg_class c join pg_namespace n on n.oid = c.relnamespace where nspname = $1 and relname = $2)";

/** The table and its partitions, each before its own partitions. */
const TREE = `
  select c.oid::int8, n.nspname as schema, c.relname as name, c.relkind = 'p' as partitioned, p.parentrelid::oid::int8 as parent
  from pg_class c join pg_namespace n on n.oid = c.relnamespace left join pg_partition_tree(${TABLE}) p on p.relid = c.oid
  where c.oid = ${TABLE} or p.relid is not null order by p.level, c.relname`;

const INDEXES = `
  select i.indrelid::int8 as "table", c.relname as name, i.indisvalid as valid, array(
    select a.attname from unnest(i.indkey::int2[], i.indclass::oid[]) k(number, class)
    join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number
    join pg_opclass o on o.oid = k.class where o.opcname like '%trgm_ops' and i.indpred is null) as "trigramColumns"
  from pg_index i join pg_class c on c.oid = i.indexrelid
  where i.indrelid = ${TABLE} or i.indrelid in (select relid from pg_partition_tree(${TABLE}))`;

type Part = { oid: number; schema: string; name: string; partitioned: boolean; parent: number | null };
type Existing = { table: number; name: string; valid: boolean; trigramColumns: string[] };

/** What the database has of a wanted index. Nothing where it is complete, or the user has made a trigram index to match. */
async function survey(
  session: Session,
  wanted: WantedIndex,
): Promise<{ parts: Part[]; existing: Existing[] } | undefined> {
  const table = [wanted.entity.table.schema ?? "public", wanted.entity.table.name];
  const parts = await session.objects<Part>(TREE, table);
  const existing = await session.objects<Existing>(INDEXES, table);
  const serves = ({ name, trigramColumns }: Existing): boolean =>
    name === wanted.name || (wanted.kind === "search" && trigramColumns.includes(wanted.columns[0]?.sqlName ?? ""));
  return existing.some((it) => it.table === parts[0]?.oid && it.valid && serves(it)) ? undefined : { parts, existing };
}

export async function warnOfMissingSearchIndexes(session: Session, model: Model, warn: Warn): Promise<void> {
  for (const wanted of wantedIndexes(model)) {
    if (wanted.kind !== "search" || !(await survey(session, wanted))) continue;
    warn(missingSearchIndexWarning(wanted.entity, wanted.columns[0] as Column));
  }
}

export async function missingIndexes(session: Session, dialect: Dialect, model: Model): Promise<IndexPlan[]> {
  const [[trigramSchema] = []] = await session.rows(
    "select extnamespace::regnamespace from pg_extension where extname = 'pg_trgm'",
  );
  const operatorClass = `${trigramSchema ? `${trigramSchema}.` : ""}gin_trgm_ops`;
  const searched = (column: Column): string =>
    dialect.render(searchedText(column, sql`${sql.identifier(column.sqlName)}`)).sql;
  const plans: IndexPlan[] = [];
  for (const wanted of wantedIndexes(model)) {
    const found = await survey(session, wanted);
    if (!found) continue;
    const isSearch = wanted.kind === "search";
    // With the key after it, the index yields each parent's rows in the default order, and a page needs no sort.
    const inPageOrder = [...new Set([...wanted.columns, ...wanted.entity.key])];
    const definition = isSearch
      ? `using gin ((${wanted.columns.map(searched)}) ${operatorClass})`
      : `(${inPageOrder.map((column) => escapeIdentifier(column.sqlName)).join(", ")})`;
    const extension = isSearch && !trigramSchema ? ["create extension if not exists pg_trgm"] : [];
    const statements = [...extension, ...building(wanted.name, definition, found.parts, found.existing)];
    plans.push({ description: wanted.description, statements });
  }
  return plans;
}

/**
 * Builds without blocking writes. A partitioned table cannot be indexed concurrently, so it gets an empty
 * index, and each partition's is attached to that. A build that was cut short leaves an invalid index to drop.
 */
function building(name: string, definition: string, parts: readonly Part[], existing: readonly Existing[]): string[] {
  const nameOn = (part: Part): string => (part === parts[0] ? name : `${name}_${part.oid}`);
  const indexOn = (part: Part): string => quotedTable({ schema: part.schema, name: nameOn(part) });
  return parts.flatMap((part) => {
    const leftover = existing.find((it) => it.table === part.oid && it.name === nameOn(part));
    const parent = part === parts[0] ? undefined : parts.find((it) => it.oid === part.parent);
    const [index, table] = [escapeIdentifier(nameOn(part)), quotedTable(part)];
    const isBroken = leftover && !leftover.valid && !part.partitioned;
    const create = part.partitioned
      ? `create index ${index} on only ${table} ${definition}`
      : `create index concurrently ${index} on ${table} ${definition}`;
    return [
      ...(isBroken ? [`drop index concurrently ${indexOn(part)}`] : []),
      ...(isBroken || !leftover ? [create] : []),
      ...(parent ? [`alter index ${indexOn(parent)} attach partition ${indexOn(part)}`] : []),
    ];
  });
}

/** Each statement goes alone: a concurrent build refuses to run in a transaction. */
export async function applyIndex(session: Session, { statements }: IndexPlan): Promise<void> {
  for (const statement of statements) {
    const { error } = await session.send([plainStep(statement)]);
    if (error) throw error;
  }
}

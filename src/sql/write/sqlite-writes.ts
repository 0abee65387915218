import { sql } from "drizzle-orm";
import { type Column, type Entity, keyIsRowId } from "../../model/model.js";
import { quoteText } from "../compile/fragments.js";
import { quoteName } from "../sqlite/quote.js";
import { type Token, tokensOf, unquoted } from "./sql-tokens.js";
import { greatestOf, PLAIN_TABLE, type TableFacts, type UniqueIndex, type WriteDialect } from "./write-dialect.js";

interface TableRow {
  readonly name: string;
  readonly triggers: string[];
  readonly defaults: Record<string, string>;
  /** `sql` is null for the index of a constraint. A part is a column's name, or null, and a collation. */
  readonly indexes: { sql: string | null; parts: [string | null, string][] }[];
}

const TABLES = `
  select json_object('name', t.name, 
    'triggers', (select json_group_array(sql) from sqlite_schema
      where type = 'trigger' and tbl_name = t.name collate nocase and name not glob '_ambo_*'),
    'defaults', (select json_group_object(name, dflt_value) from pragma_table_xinfo(t.name) where dflt_value is not null),
    'indexes', (select json_group_array(json_object(
        'sql', (select sql from sqlite_schema where name = i.name),
        'parts', (select json_group_array(json_array(name, coll) order by seqno) from pragma_index_xinfo(i.name) where key)))
      from pragma_index_list(t.name) i where i."unique"))
  from sqlite_schema t where t.type = 'table' and t.rootpage > 0`;

export const sqliteWrites: WriteDialect = {
  hasOneWriter: true,
  alwaysFits: () => false,
  sum({ type }, ref, operand) {
    const exact = sql`${ref} + ${operand}`;
    // A decimal with a fraction is a double, of which 15 digits are sure. The rest is the noise of adding.
    const rounded = sql`iif(typeof(${exact}) = 'real', printf('%.15g', ${exact}) + 0, ${exact})`;
    // SQLite would take text or a blob for 0, and write over it.
    return sql`iif(typeof(${ref}) in ('integer', 'real'), ${type.kind === "decimal" ? rounded : exact}, ${ref})`;
  },
  makePrivate: () => [],
  async readFacts({ entities }, ask) {
    const tables = new Map((await ask<TableRow>(TABLES)).map((table) => [table.name, table]));
    return new Map(
      entities.map((entity) => {
        const table = tables.get(entity.table.name);
        return [entity, table ? factsOf(entity, table) : PLAIN_TABLE];
      }),
    );
  },
};

function factsOf(entity: Entity, table: TableRow): TableFacts {
  const triggers = table.triggers.map(wordsOf).filter((words) => words.includes(" raise ( ignore ) "));
  const skips = (event: string): boolean => triggers.some((words) => new RegExp(` ${event} (on|of) `).test(words));
  // After the greatest row number, SQLite fails with autoincrement, and goes on at random without it.
  const [key] = entity.key as [Column];
  const defaults = new Map(Object.entries(table.defaults));
  return {
    ...PLAIN_TABLE,
    hasTriggers: table.triggers.length > 0,
    intercepts: { update: skips("update"), delete: skips("delete") },
    counters: new Map(keyIsRowId(entity) ? [[key, { last: greatestOf(key) }]] : []),
    uniqueIndexes: table.indexes.map(uniqueIndex),
    defaults: new Map(
      entity.columns.flatMap((column) => {
        const text = defaults.get(column.sqlName);
        return text === undefined ? [] : [[column, asExpression(text)] as const];
      }),
    ),
  };
}

function wordsOf(definition: string): string {
  const words = tokensOf(definition).map(({ text }) => (/^['"`[]/.test(text) ? "_" : text.toLowerCase()));
  return ` ${words.join(" ")} `;
}

/** As a default, and only there, a name stands for its own text. */
function asExpression(text: string): string {
  const isName = /^(?!(null|true|false|current_(date|time|timestamp))$)([a-z_]\w*|".*")$/is.test(text);
  return isName ? quoteText(unquoted(text)) : text;
}

/** No pragma gives an index's expressions or its condition, so its own text is read. */
function uniqueIndex({ sql: definition, parts }: TableRow["indexes"][number]): UniqueIndex {
  const tokens = tokensOf(definition ?? "");
  const textOf = (run: readonly Token[]): string => definition?.slice(run[0]?.start, run.at(-1)?.end) ?? "";
  const listed: Token[][] = [[]];
  let at = tokens.findIndex(({ text }) => text === "(") + 1;
  for (let depth = 1; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    depth += Number(token.text === "(") - Number(token.text === ")");
    if (depth === 0) break;
    if (depth === 1 && token.text === ",") listed.push([]);
    else if (!/^(asc|desc)$/i.test(token.text)) listed.at(-1)?.push(token);
  }
  const condition = tokens.slice(at + 2);
  return {
    terms: parts.map(([name, collation], position) => {
      const term = name === null ? `(${textOf(listed[position] ?? [])})` : quoteName(name);
      return `${term} collate ${quoteName(collation)}`;
    }),
    where: condition.length > 0 ? textOf(condition) : undefined,
    nullsEqual: false,
    isPlain: condition.length === 0 && parts.every(([name, collation]) => name !== null && collation === "BINARY"),
  };
}

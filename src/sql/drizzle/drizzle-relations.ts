import { type Column as DrizzleColumn, entityKind } from "drizzle-orm";
import { isObject } from "../../common/objects.js";
import { type DeclaredRelation, type TableInfo, tableId, type Warn } from "../../model/catalogue.js";
import { type DrizzleSchema, type DrizzleSource, fieldsOf, isSource, nameOfSource } from "./sources.js";

// Drizzle has two ways to declare relations, and each version exports the classes of only one from its
// root. Both are therefore read by their shape.

type Columns = readonly DrizzleColumn[];

/** A relation as either way declares it. */
interface Declaration {
  readonly name: string;
  readonly kind: "one" | "many";
  readonly source: DrizzleSource;
  readonly target: DrizzleSource;
  readonly columns: Columns;
  readonly targetColumns: Columns;
  /** Failing a foreign key that says otherwise, the source refers to the target. */
  readonly refers: boolean;
  readonly through?: { readonly table: DrizzleSource; readonly columns: Columns; readonly targetColumns: Columns };
}

type LeaveOut = (source: DrizzleSource, name: string, reason: string) => [];

/** The schema's relations between the tables that are served. One that cannot be served is left out, with a warning. */
export function declaredRelations(
  schema: DrizzleSchema,
  described: ReadonlyMap<DrizzleSource, TableInfo>,
  warn: Warn,
): DeclaredRelation[] {
  const leaveOut: LeaveOut = (source, name, reason) => {
    warn(`The Drizzle relation ${nameOfSource(source).name}.${name} is left out: ${reason}`);
    return [];
  };
  const sqlNames = (source: DrizzleSource, columns: Columns): string[] => {
    const fields = Object.entries(fieldsOf(source));
    const stored = described.get(source)?.columns;
    return columns.map((column) => {
      const property = fields.find(([, field]) => field === column)?.[0];
      return stored?.find((it) => it.property === property)?.name ?? column.name;
    });
  };
  return [...fromRelations(schema, leaveOut), ...fromDefineRelations(schema, leaveOut)].flatMap((declaration) => {
    const { name, kind, through } = declaration;
    const [source, target] = [described.get(declaration.source), described.get(declaration.target)];
    if (!source || !target) return [];
    const columns = sqlNames(declaration.source, declaration.columns);
    const targetColumns = sqlNames(declaration.target, declaration.targetColumns);
    const ends = { name, kind, source, target, columns, targetColumns };
    if (!through) return [{ ...ends, ownsKey: declaration.refers && !isReferredTo(ends) }];
    const table = described.get(through.table);
    if (!table) return leaveOut(declaration.source, name, "the schema lacks the table that it goes through.");
    const link = {
      table,
      sourceColumns: sqlNames(through.table, through.columns),
      targetColumns: sqlNames(through.table, through.targetColumns),
    };
    return [{ ...ends, ownsKey: false, through: link }];
  });
}

/** Whether a foreign key runs the other way, from the target to the source. */
function isReferredTo(ends: Record<"source" | "target", TableInfo> & Record<"columns" | "targetColumns", string[]>) {
  return ends.target.foreignKeys.some(
    (key) =>
      tableId(key.target) === tableId(ends.source) &&
      `${key.columns}` === `${ends.targetColumns}` &&
      `${key.targetColumns}` === `${ends.columns}`,
  );
}

function kindOf(value: unknown): unknown {
  return isObject(value) ? Reflect.get(value.constructor ?? {}, entityKind) : undefined;
}

/** One call of `one` or `many` inside `relations()`. */
interface Call extends Pick<Declaration, "name" | "kind" | "source" | "target"> {
  readonly fields?: Columns;
  readonly references?: Columns;
  readonly relationName?: string;
}

/** What `relations()` returns. */
interface TableRelations {
  readonly table: DrizzleSource;
  config(helpers: Record<Call["kind"], unknown>): Record<string, Call>;
}

function fromRelations(schema: DrizzleSchema, leaveOut: LeaveOut): Declaration[] {
  const sets = [...new Set(Object.values(schema))].filter((it): it is TableRelations => kindOf(it) === "Relations");
  const calls = sets.flatMap((set) => {
    const helper = (kind: Call["kind"]) => (target: DrizzleSource, options?: object) => ({
      withFieldName: (name: string): Call => ({ ...options, name, kind, source: set.table, target }),
    });
    return Object.values(set.config({ one: helper("one"), many: helper("many") }));
  });
  return calls.flatMap((call): Declaration[] => {
    const { source, target, fields, references, relationName } = call;
    if (fields && references) return [{ ...call, columns: fields, targetColumns: references, refers: true }];
    const back = calls.filter((it) => it.source === target && it.target === source && it.fields);
    const alike = back.filter((it) => it.relationName === relationName);
    const [opposite, another] = relationName || alike.length > 0 ? alike : back;
    if (opposite?.fields && opposite.references && !another)
      return [{ ...call, columns: opposite.references, targetColumns: opposite.fields, refers: false }];
    const { name } = nameOfSource(target);
    return leaveOut(
      source,
      call.name,
      another
        ? `several relations of "${name}" could be its opposite. Give it and the right one the same relationName.`
        : `"${name}" declares no one() with fields and references that is its opposite.`,
    );
  });
}

type Ends = readonly { readonly _: { readonly column: DrizzleColumn } }[];

/** One table's entry in what `defineRelations` returns. */
interface DefinedTable {
  readonly table: DrizzleSource;
  readonly relations: Record<string, DefinedRelation>;
}

interface DefinedRelation {
  readonly relationType: "one" | "many";
  readonly targetTable: DrizzleSource;
  readonly sourceColumns: Ends;
  readonly targetColumns: Ends;
  readonly through?: { readonly source: Ends; readonly target: Ends };
  readonly throughTable: DrizzleSource;
  /** A symbol where there is none. */
  readonly where: unknown;
  /** Set only where the columns were taken from the opposite relation. */
  readonly isFilterReversed?: boolean;
}

/** What the schema holds of `defineRelations` and `defineRelationsPart`, merged as Drizzle takes it. */
export function definedRelations(schema: DrizzleSchema): Record<string, DefinedTable> {
  const isEntry = (entry: unknown): entry is DefinedTable =>
    isObject(entry) && isSource(entry.table) && isObject(entry.relations);
  const merged: Record<string, DefinedTable> = {};
  for (const value of Object.values(schema)) {
    for (const [name, entry] of isObject(value) && !kindOf(value) ? Object.entries(value) : []) {
      if (isEntry(entry)) merged[name] = { ...entry, relations: { ...merged[name]?.relations, ...entry.relations } };
    }
  }
  return merged;
}

function fromDefineRelations(schema: DrizzleSchema, leaveOut: LeaveOut): Declaration[] {
  const columnsOf = (ends: Ends): Columns => ends.map((end) => end._.column);
  return Object.values(definedRelations(schema)).flatMap(({ table: source, relations }) =>
    Object.entries(relations).flatMap(([name, relation]): Declaration[] => {
      const { relationType: kind, targetTable: target, through, throughTable } = relation;
      // Served without its condition, it would show rows that it is meant to leave out.
      if (isObject(relation.where) && Object.keys(relation.where).length > 0)
        return leaveOut(source, name, "it has a where. Filter the plain relation in the query instead.");
      if (through && kind === "one") return leaveOut(source, name, "only a many() can go through a table.");
      const [columns, targetColumns] = [columnsOf(relation.sourceColumns), columnsOf(relation.targetColumns)];
      const leavesItsKey = columns.every((it) => it.primary) && !targetColumns.every((it) => it.primary);
      const refers = kind === "one" && relation.isFilterReversed === undefined && !leavesItsKey;
      const link = through && {
        through: { table: throughTable, columns: columnsOf(through.source), targetColumns: columnsOf(through.target) },
      };
      return [{ name, kind, source, target, columns, targetColumns, refers, ...link }];
    }),
  );
}

import type { Column, Entity, Relation } from "../../model/model.js";
import { NameIndex } from "../../model/name-index.js";
import type { StoreRow } from "../commit/store.js";

/** Knows every name: a row that lacks a property holds null there. */
class OpenProperties extends NameIndex<Column | Relation> {
  override get(name: string): Column {
    const known = super.get(name) as Column | undefined;
    if (known) return known;
    const column = untypedColumn(name);
    this.add(name, column);
    return column;
  }

  override find(typed: string): Column {
    return (super.find(typed) as Column | undefined) ?? this.get(typed);
  }
}

/**
 * Describes rows that have no schema, so that the readers of `where`, `orderBy`, `search` and options
 * serve them as they do a table. Every operand comes out as text, and takes its type from the value it meets.
 */
export function openEntity(name: string, rows: Iterable<StoreRow>): Entity {
  const names = new Set(["id"]);
  for (const row of rows) for (const property in row) names.add(property);
  const properties = new OpenProperties();
  const columns = Array.from(names, (property) => properties.get(property));
  const key = columns.slice(0, 1);
  return {
    name,
    singular: name,
    plural: name,
    table: { name },
    isView: false,
    rowId: undefined,
    columns,
    key,
    keyLink: { id: 0, sourceColumns: key, targetColumns: key, indexed: false, unique: true, ownsKey: false },
    indexes: [],
    relations: [],
    manyToMany: [],
    calls: [],
    properties,
    defaultLoaded: [],
    description: undefined,
  };
}

function untypedColumn(name: string): Column {
  return {
    name,
    property: name,
    sqlName: name,
    type: { kind: "string", dynamic: true },
    storage: { engineType: "" },
    nullable: true,
    hasDefault: true,
    generated: false,
    hidden: false,
    indexed: false,
    searchIndex: false,
    description: undefined,
  };
}

const DEEPEST_OPERAND = 1_024;

/** A `where` whose Date, boolean and binary operands are text, as an untyped column takes them. */
export function withTextOperands(where: unknown, depth = 0): unknown {
  if (where instanceof Date) return where.toJSON() ?? where;
  if (where instanceof Uint8Array) return Buffer.from(where).toString("base64");
  if (typeof where === "boolean") return String(where);
  // Past that depth the reader of filters has its own refusal.
  if (typeof where !== "object" || where === null || depth > DEEPEST_OPERAND) return where;
  if (Array.isArray(where)) return where.map((item) => withTextOperands(item, depth + 1));
  return Object.fromEntries(
    Object.entries(where).map(([name, it]) => [
      name,
      name === "isNull" && typeof it === "boolean" ? it : withTextOperands(it, depth + 1),
    ]),
  );
}

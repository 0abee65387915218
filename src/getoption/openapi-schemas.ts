import {
  type Column,
  type Entity,
  type Relation,
  servedRelations,
  type ValueType,
  visibleColumns,
} from "../model/model.js";
import { OPERATORS } from "../option/search.js";

export type JsonSchema = Record<string, unknown>;

export function ref(name: string): JsonSchema {
  return { $ref: `#/components/schemas/${name}` };
}

const TEXT = { type: "string" };
const SCALARS: Record<Exclude<ValueType["kind"], "enum" | "list">, JsonSchema> = {
  string: TEXT,
  int: { type: "integer", format: "int32" },
  bigint: { type: ["integer", "string"] },
  float: { type: "number", format: "double" },
  decimal: { type: "number" },
  datetime: { type: "string", format: "date-time" },
  date: { type: "string", format: "date" },
  boolean: { type: "boolean" },
  bytes: { type: "string", contentEncoding: "base64" },
  json: {},
};

function orNull(schema: JsonSchema): JsonSchema {
  if (schema.$ref) return { anyOf: [schema, { type: "null" }] };
  return schema.type ? { ...schema, type: [schema.type, "null"].flat() } : schema;
}

function valueSchema(type: ValueType): JsonSchema {
  if (type.kind === "list") return { type: "array", items: orNull(valueSchema(type.item)) };
  return type.kind === "enum" ? ref(type.name) : SCALARS[type.kind];
}

/** The enum's own schema, by its name, where the type is or holds one. */
export function enumSchemas(type: ValueType): [string, JsonSchema][] {
  if (type.kind === "list") return enumSchemas(type.item);
  if (type.kind !== "enum") return [];
  const labels = type.labels.map(({ label }) => label);
  return [[type.name, { ...TEXT, ...(labels.length > 0 && { enum: labels }) }]];
}

/** No property is required: the option chooses which are loaded, and the policy may leave one out. */
export function rowSchema(entity: Entity, keyOf: (property: Column | Relation) => string): JsonSchema {
  const columns = visibleColumns(entity).map((column) => {
    const value = valueSchema(column.type);
    return [keyOf(column), { ...(column.nullable ? orNull(value) : value), description: column.description }];
  });
  const relations = servedRelations(entity).map((relation) => {
    const row = ref(relation.target.name);
    return [keyOf(relation), relation.kind === "one" ? orNull(row) : { type: "array", items: row }];
  });
  const properties = Object.fromEntries([...columns, ...relations]);
  return { type: "object", description: entity.description, properties };
}

/** Whatever is named in `optional` may be absent. */
export function envelopeSchema(
  members: Record<string, JsonSchema>,
  optional: Record<string, JsonSchema>,
  keyOf: (name: string) => string,
): JsonSchema {
  const required = { isSuccessful: { type: "boolean" }, ...members, statusCode: { type: "integer" } };
  const all = Object.entries({ ...required, ...optional }).map(([name, schema]) => [keyOf(name), schema]);
  return { type: "object", required: Object.keys(required).map(keyOf), properties: Object.fromEntries(all) };
}

type OptionPart = "Option" | "SearchNode" | "PaginationOption" | "SortOption";

/** The option in its clean form. Ambo also reads it as people type it, which no generated client needs. */
export function optionSchemas(
  claim: (part: OptionPart) => string,
  firstPage: number,
): { name: string; schemas: Record<string, JsonSchema> } {
  const [option, node, paging, sort] = [
    claim("Option"),
    claim("SearchNode"),
    claim("PaginationOption"),
    claim("SortOption"),
  ];
  const object = (properties: Record<string, JsonSchema>): JsonSchema => ({
    type: "object",
    properties,
    additionalProperties: false,
  });
  const text = (description: string): JsonSchema => ({ ...TEXT, description });
  const oneOrMany = (name: string): JsonSchema => ({ anyOf: [ref(name), { type: "array", items: ref(name) }] });
  const targetNode = text(
    "The path of a loaded list, which is then meant under each parent. Without it, the top level is.",
  );
  const schemas = {
    [option]: object({
      searchExpression: text(
        'Conditions such as name%grace or id>7, joined by && and ||, which bind equally from left to right. Put a value in "quotes" if it holds ( ) = < > %, && or ||.',
      ),
      searchOption: object({ expression: ref(node) }),
      loadedPropertyOption: object({
        loadedProperties: {
          type: "array",
          items: TEXT,
          description: "Columns and relations, as paths with dots. With none, rows have every column.",
        },
      }),
      paginationOption: oneOrMany(paging),
      sortOption: oneOrMany(sort),
      withTotal: { type: "boolean", description: "Adds the number of rows that match to the answer." },
    }),
    [node]: {
      ...object({
        property: TEXT,
        operator: { ...TEXT, enum: OPERATORS },
        value: { type: ["string", "number", "boolean", "null"] },
        leftSearch: ref(node),
        binaryOperator: { ...TEXT, enum: ["and", "or"] },
        rightSearch: ref(node),
      }),
      description:
        "A search as a tree, whose values need no quoting. A node has property, operator and value, or joins two others.",
    },
    [paging]: object({
      targetNode,
      pageSize: { type: "integer", minimum: 0, description: "With 0 or none, every row is on one page." },
      pageNo: { type: "integer", description: `The first page is ${firstPage}.` },
    }),
    [sort]: object({
      targetNode,
      property: text("A column, or a path to one across to-one relations."),
      ascending: { type: "boolean", description: "Without it, the order is descending." },
    }),
  };
  return { name: option, schemas };
}

import { type GraphQLInputType, getNamedType, isInputObjectType } from "graphql";
import { type Column, type Entity, isRelation } from "../../model/model.js";
import { coerce } from "../../model/values/coerce.js";
import type { DrizzleTables } from "../../sql/drizzle/drizzle-tables.js";
import { parsedForCode } from "../../sql/drizzle/drizzle-values.js";

const WHOLE_VALUE_OPERATORS = new Set(["eq", "ne", "lt", "lte", "gt", "gte", "hasEvery", "hasSome"]);

type Fields = Record<string, unknown>;

/**
 * Turns the generated inputs in a hand-written field's argument into what repositories take and their
 * types promise: Drizzle's property names, and values such as `Date`, `bigint` and a custom type's own.
 */
export function argumentConverter(
  tables: DrizzleTables,
  entitiesByInput: ReadonlyMap<string, Entity>,
): (type: GraphQLInputType, value: unknown) => unknown {
  const drizzleValue = (column: Column, value: unknown): unknown =>
    value === null ? null : tables.toDrizzle(column, coerce(column, value));

  const conditions = (column: Column, given: Fields): Fields =>
    mapFields(given, (operator, operand) => {
      // A JSON operand may be any part of a document, and so is none of the column's values.
      if (column.type.kind === "json")
        return [operator, Array.isArray(operand) ? operand.map(parsedForCode) : parsedForCode(operand)];
      if (operator === "has" && operand !== null) return [operator, (drizzleValue(column, [operand]) as unknown[])[0]];
      if (WHOLE_VALUE_OPERATORS.has(operator)) return [operator, drizzleValue(column, operand)];
      const isList = Array.isArray(operand);
      return [operator, isList ? operand.map((item) => drizzleValue(column, item)) : operand];
    });

  const convert = (type: GraphQLInputType, value: unknown): unknown => {
    const named = getNamedType(type);
    if (Array.isArray(value)) return value.map((item) => convert(type, item));
    if (value == null || !isInputObjectType(named)) return parsedForCode(value);
    const entity = entitiesByInput.get(named.name);
    return mapFields(value as Fields, (name, inner) => {
      const innerType = named.getFields()[name]?.type as GraphQLInputType;
      const column = entity?.properties.get(name);
      if (!column || isRelation(column) || column.name !== name) return [name, convert(innerType, inner)];
      const isConditions = inner !== null && isInputObjectType(innerType);
      return [column.property, isConditions ? conditions(column, inner as Fields) : drizzleValue(column, inner)];
    });
  };
  return convert;
}

function mapFields(fields: Fields, map: (name: string, value: unknown) => [string, unknown]): Fields {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => map(name, value)));
}

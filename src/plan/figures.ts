import { AmboError } from "../common/errors.js";
import {
  type AggregateFunction,
  type Column,
  type Entity,
  type Figure,
  isNumeric,
  isRelation,
} from "../model/model.js";
import { type Audience, propertyOf } from "./properties.js";

export const AGGREGATE_FUNCTIONS: readonly AggregateFunction[] = ["sum", "avg", "min", "max"];

const COUNTED: Column = {
  ...{ name: "count", property: "count", sqlName: "count", type: { kind: "int" }, storage: { engineType: "integer" } },
  ...{
    nullable: false,
    hasDefault: false,
    generated: true,
    hidden: false,
    indexed: false,
    searchIndex: false,
    description: undefined,
  },
};

/** How many rows there are, described as a column. */
export const COUNT: Column = { ...COUNTED, figure: { function: "count", column: COUNTED } };

const results = new WeakMap<Column, Partial<Record<AggregateFunction, Column>>>();

/** An aggregate's result, described as a column so that it is decoded, compared and sorted as one. The same one every time. */
export function resultColumn({ function: name, column }: Figure): Column {
  if (name === "count") return COUNT;
  const known = results.get(column) ?? {};
  results.set(column, known);
  const isWidened = (name === "sum" || name === "avg") && (column.type.kind === "int" || column.type.kind === "bigint");
  const type = isWidened ? ({ kind: name === "sum" ? "bigint" : "float" } as const) : column.type;
  known[name] ??= {
    ...column,
    type,
    nullable: true,
    indexed: false,
    searchIndex: false,
    expression: undefined,
    figure: { function: name, column },
  };
  return known[name];
}

export function canAggregate(name: AggregateFunction, column: Column): boolean {
  return (
    isNumeric(column) ||
    ((name === "min" || name === "max") && ["string", "date", "datetime"].includes(column.type.kind))
  );
}

export function isAggregateFunction(name: string): name is AggregateFunction {
  return AGGREGATE_FUNCTIONS.includes(name as AggregateFunction);
}

/** The result of a function over the column that a request names. */
export function figureOf(entity: Entity, name: AggregateFunction, columnName: string, audience: Audience): Column {
  const column = propertyOf(entity, columnName, audience);
  if (!isRelation(column) && canAggregate(name, column)) return resultColumn({ function: name, column });
  throw new AmboError("BAD_INPUT", `${entity.name}.${columnName} has no ${name}.`);
}

/** Tells a figure from its column, and from that column's other figures. */
export function labelOf({ name, figure }: Column): string {
  return figure ? `${figure.function}(${name})` : name;
}

import { AmboError, quoted } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import { didYouMean } from "../model/name-index.js";
import { COUNT } from "./figures.js";
import { allOf, anyOf, counted, EVERYTHING, type Filter, not, related } from "./filter.js";
import { readJsonPath } from "./json-filter.js";
import { JSON_OPERATORS, LIST_OPERATORS, listOf, nullOperand, OPERATORS } from "./operators.js";
import { type Audience, propertyOf } from "./properties.js";

export interface WhereReading {
  readonly audience: Audience;
  /**
   * For writes and access rules, where a dropped condition would widen the damage: an undefined
   * operand or an empty object is an error. Otherwise it is no condition.
   */
  readonly strict: boolean;
  /** Turns each operand that stands for one of the column's values into what `coerce` takes. */
  readonly convert?: ((column: Column, operand: unknown) => unknown) | undefined;
}

const TAKES_A_VALUE = new Set(["eq", "ne", "lt", "lte", "gt", "gte"]);
const TAKES_VALUES = new Set(["in", "notIn"]);

const QUANTIFIERS = new Map<string, (relation: Relation, filter: Filter) => Filter>([
  ["some", related],
  ["none", (relation, filter) => not(related(relation, filter))],
  ["every", (relation, filter) => not(related(relation, not(filter)))],
]);

/** Keeps the reader's recursion far from the end of the stack. `limits.filterDepth` is checked on the result. */
const DEEPEST_NESTING = 512;

/** Reads a `where` object. `name` is what errors call it. */
export function readWhere(entity: Entity, where: unknown, reading: WhereReading, name = "where"): Filter {
  if (where == null && !reading.strict) return EVERYTHING;
  return new WhereReader(reading).where(entity, where, name) ?? EVERYTHING;
}

/** Reads the conditions on one column, such as `{ gt: 1 }`. Nothing where there are none. */
export function readConditions(
  column: Column,
  input: unknown,
  reading: WhereReading,
  path: string,
): Filter | undefined {
  return new WhereReader(reading).conditions(column, input, path);
}

/** Each method returns undefined for a condition that is dropped. */
class WhereReader {
  private readonly reading: WhereReading;
  private depth = 0;

  constructor(reading: WhereReading) {
    this.reading = reading;
  }

  where(entity: Entity, input: unknown, path: string): Filter | undefined {
    if (++this.depth > DEEPEST_NESTING) {
      throw new AmboError(
        "LIMIT_EXCEEDED",
        `The filter nests over ${DEEPEST_NESTING} objects deep (limits.filterDepth). Write each run of "and" or "or" as one list.`,
      );
    }
    const filter = this.each(input, path, (name, value, at) => this.entry(entity, name, value, at));
    this.depth--;
    return filter;
  }

  private entry(entity: Entity, name: string, value: unknown, path: string): Filter | undefined {
    if (name === "and" || name === "or") return this.junction(entity, name, value, path);
    if (name === "not") {
      const inner = this.where(entity, value, path);
      return inner && not(inner);
    }
    const property = propertyOf(entity, name, this.reading.audience);
    if (!isRelation(property)) return this.conditions(property, value, path);
    if (property.kind === "one") return this.through(property, related, value, path);
    return this.each(value, path, (quantifier, inner, at) =>
      quantifier === "count"
        ? this.count(property, inner, at)
        : this.through(property, pick(QUANTIFIERS, quantifier, path), inner, at),
    );
  }

  conditions(column: Column, input: unknown, path: string): Filter | undefined {
    if (column.type.kind === "json") return this.jsonConditions(column, input, path);
    const operators = column.type.kind === "list" ? LIST_OPERATORS : OPERATORS;
    return this.each(input, path, (operator, operand, at) =>
      pick(operators, operator, path)(column, this.converted(column, operator, operand, at), at),
    );
  }

  private jsonConditions(column: Column, input: unknown, path: string): Filter | undefined {
    const keys = readJsonPath(column, (isObject(input) ? input.path : undefined) ?? []);
    return this.each(input, path, (operator, operand, at) =>
      operator === "path" ? undefined : pick(JSON_OPERATORS, operator, path)(column, keys, operand, at),
    );
  }

  private count(relation: Relation, input: unknown, path: string): Filter | undefined {
    const test = this.conditions(COUNT, input, path);
    return test && counted(relation, test);
  }

  private converted(column: Column, operator: string, operand: unknown, path: string): unknown {
    const { convert } = this.reading;
    if (!convert || column === COUNT) return operand;
    if (operator === "has") return (convert(column, [operand]) as unknown[])[0];
    if (operator === "hasEvery" || operator === "hasSome") return convert(column, listOf(operand, path));
    if (TAKES_VALUES.has(operator)) return listOf(operand, path).map((item) => convert(column, item));
    return TAKES_A_VALUE.has(operator) ? convert(column, operand) : operand;
  }

  private junction(entity: Entity, kind: "and" | "or", value: unknown, path: string): Filter | undefined {
    const items = listOf(value, path);
    if (items.length === 0 && this.reading.strict) throw emptyFilter(path);
    const filters = items.flatMap((item, index) => this.where(entity, item, `${path}[${index}]`) ?? []);
    if (filters.length === 0 && (items.length > 0 || kind === "and")) return undefined;
    return kind === "and" ? allOf(filters) : anyOf(filters);
  }

  /** A bare `{}` asks only whether there is a related row. Conditions that were all dropped ask nothing. */
  private through(relation: Relation, quantify: typeof related, input: unknown, path: string): Filter | undefined {
    const inner = this.where(relation.target, input, path);
    if (inner) return quantify(relation, inner);
    return Object.keys(input as object).length === 0 ? quantify(relation, EVERYTHING) : undefined;
  }

  private each(
    input: unknown,
    path: string,
    read: (name: string, value: unknown, path: string) => Filter | undefined,
  ): Filter | undefined {
    if (typeof input !== "object" || input === null || Array.isArray(input) || input instanceof Date) {
      throw new AmboError(
        "BAD_INPUT",
        `${path} takes an object of conditions, such as { eq: … }, not ${quoted(input)}.`,
      );
    }
    const filters: Filter[] = [];
    for (const [name, value] of Object.entries(input)) {
      const at = `${path}.${name}`;
      if (value === null) throw nullOperand(at);
      if (value === undefined && this.reading.strict) throw new AmboError("BAD_INPUT", `${at} has no value.`);
      const filter = value === undefined ? undefined : read(name, value, at);
      if (filter) filters.push(filter);
    }
    if (filters.length > 0) return allOf(filters);
    if (this.reading.strict) throw emptyFilter(path);
    return undefined;
  }
}

function pick<T>(choices: ReadonlyMap<string, T>, name: string, path: string): T {
  const choice = choices.get(name);
  if (choice) return choice;
  throw new AmboError("BAD_INPUT", `${path} has no operator ${quoted(name)}.${didYouMean(name, choices.keys())}`);
}

function emptyFilter(path: string): AmboError {
  return new AmboError(
    "BAD_INPUT",
    `${path} is empty. Give it a condition: here an empty filter does not mean "every row".`,
  );
}

import { AmboError } from "../common/errors.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import { plainDecimal } from "../model/values/numbers.js";
import { readStoredJson } from "../model/values/raw-json.js";
import {
  allOf,
  anyOf,
  compare,
  EVERYTHING,
  type Filter,
  holds,
  isIn,
  isNull,
  matches,
  not,
  related,
} from "../plan/filter.js";
import { jsonIsNull, jsonTest, readJsonPath } from "../plan/json-filter.js";
import { checkFilterDepth, type Limits } from "../plan/limits.js";
import { ExpressionError } from "./errors.js";
import { parseExpression } from "./parse-expression.js";
import { examplePath, type Path, resolvePath } from "./paths.js";
import { readTree } from "./read-tree.js";
import type { Join, Search, Test } from "./search.js";

const COMPARISONS = { "=": "eq", "==": "eq", "!=": "eq", "<": "lt", "<=": "lte", ">": "gt", ">=": "gte" } as const;

interface Scope {
  readonly entity: Entity;
  readonly limits: Limits;
  /** The text that positions refer to. */
  readonly expression: string;
}

/** The filter of a search, which is an expression's text or the tree form. */
export function searchFilter(entity: Entity, written: string | object, limits: Limits): Filter {
  const isText = typeof written === "string";
  const search = isText ? parseExpression(written, limits) : readTree(written, limits);
  return search ? filterOf(search, 0, { entity, limits, expression: isText ? written : "" }) : EVERYTHING;
}

/** Recurses only where the operator changes, and `limits.filterDepth` bounds that. */
function filterOf(search: Search, levels: number, scope: Scope): Filter {
  const { term, negated } = withoutNegations(search);
  if (term.kind === "test") return negatedIf(negated, testFilter(term, scope));
  checkFilterDepth(levels + 1, scope.limits);
  const filters = runOf(term).map((inner) => filterOf(inner, levels + 1, scope));
  return negatedIf(negated, term.operator === "&&" ? allOf(filters) : anyOf(filters));
}

function negatedIf(negated: boolean, filter: Filter): Filter {
  return negated ? not(filter) : filter;
}

function withoutNegations(search: Search): { term: Test | Join; negated: boolean } {
  let term = search;
  let negated = false;
  for (; term.kind === "not"; term = term.term) negated = !negated;
  return { term, negated };
}

/** The terms that one operator joins, from left to right, however they are bracketed. */
function runOf(join: Join): Search[] {
  const terms: Search[] = [];
  const unread: Search[] = [join];
  for (let next = unread.pop(); next; next = unread.pop()) {
    const { term, negated } = withoutNegations(next);
    if (term.kind === "join" && term.operator === join.operator && !negated) unread.push(term.right, term.left);
    else terms.push(next);
  }
  return terms;
}

function testFilter(test: Test, { entity, limits, expression }: Scope): Filter {
  const locate = ({ code, message }: AmboError, position: number | undefined): AmboError => {
    const shown = code === "BAD_INPUT" ? "BAD_SEARCH_EXPRESSION" : code;
    if (position === undefined) return new AmboError(shown, `In searchOption.expression: ${message}`);
    return new ExpressionError(shown, message, expression, position);
  };
  const path = resolvePath(
    entity,
    test.path,
    limits,
    (error, offset) => locate(error, test.at && test.at.path + offset),
    true,
  );
  const { relations, last } = path;
  try {
    const filter = isRelation(last)
      ? relationFilter(path, last, test)
      : last.type.kind === "json"
        ? jsonFilter(last, readJsonPath(last, path.inside ?? []), test)
        : columnFilter(last, test);
    const reached = relations.reduceRight((inner, relation) => related(relation, inner), filter);
    return negatedIf(test.operator === "!=", reached);
  } catch (error) {
    const isMisfit = error instanceof AmboError && error.code === "BAD_INPUT";
    throw isMisfit ? locate(error, isRelation(last) ? test.at?.path : test.at?.value) : error;
  }
}

function relationFilter(path: Path, relation: Relation, test: Test): Filter {
  if (relation.kind === "one" && testsForNull(test, false)) return not(related(relation, EVERYTHING));
  throw new AmboError(
    "BAD_INPUT",
    `${relation.name} is a relation. Compare one of its properties, such as ${examplePath(path, relation)}.`,
  );
}

/** For `!=`, the filter of `=`: the caller negates it outside the relations. */
function columnFilter(column: Column, test: Test): Filter {
  const { type } = column;
  const { operator, value } = test;
  const takesTheWord = type.kind === "string" || (type.kind === "enum" && type.labels.some((it) => it.label === value));
  if (testsForNull(test, takesTheWord)) return isNull(column);
  if (value === null) throw new AmboError("BAD_INPUT", `${column.name} can be compared with null only by == and !=.`);
  if (type.kind === "list" && COMPARISONS[operator as "="] === "eq") return holds(column, "all", [value]);
  if (operator !== "%") return compare(column, COMPARISONS[operator], value);
  if (type.kind !== "enum") return matches(column, "contains", value);
  const labels = type.labels.map((it) => it.label).filter((label) => folded(label).includes(folded(value)));
  return isIn(column, labels);
}

/** An option's values have no types, so one matches the string, the number or the boolean that it spells. */
function jsonFilter(column: Column, keys: readonly string[], test: Test): Filter {
  const { operator, value } = test;
  if (testsForNull(test, false)) return jsonIsNull(column, keys);
  if (value === null) throw new AmboError("BAD_INPUT", `${column.name} can be compared with null only by == and !=.`);
  if (operator === "%") return jsonTest(column, keys, "contains", value);
  const digits = plainDecimal(value.trim());
  const isEquality = COMPARISONS[operator] === "eq";
  const spelled: unknown[] = [value];
  if (digits !== undefined) spelled.push(readStoredJson(digits));
  if (isEquality && /^(true|false)$/i.test(value)) spelled.push(value.toLowerCase() === "true");
  return anyOf(spelled.map((operand) => jsonTest(column, keys, COMPARISONS[operator], operand)));
}

function testsForNull({ operator, value, bare }: Test, takesTheWord: boolean): boolean {
  if (operator !== "=" && operator !== "==" && operator !== "!=") return false;
  return value === null || (bare && /^null$/i.test(value) && !(operator === "=" && takesTheWord));
}

function folded(text: string): string {
  return text.normalize("NFC").toLowerCase();
}

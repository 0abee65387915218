import { quoted } from "../common/errors.js";
import { checkComparisons, type Limits } from "../plan/limits.js";
import { badOption } from "./errors.js";
import { isBlank, type Members, membersOf } from "./members.js";
import { type Join, OPERATORS, type Search, type Test } from "./search.js";

const PART = "searchOption.expression";
type TreeNode = Members<typeof PART>;

const JOIN_OPERATORS = new Map<string, Join["operator"]>([
  ["&&", "&&"],
  ["&", "&&"],
  ["and", "&&"],
  ["||", "||"],
  ["|", "||"],
  ["or", "||"],
]);

export function isEmptyTree(tree: unknown): boolean {
  const node = membersOf(PART, tree);
  return !isTest(node) && !isJoin(node);
}

/** Reads the tree form of a search. Linear, with no recursion. */
export function readTree(tree: unknown, limits: Limits): Search {
  const open: { readonly operator: Join["operator"]; readonly unread: unknown; left?: Search }[] = [];
  let joins = 0;
  for (let next = tree; ; ) {
    const node = membersOf(PART, next);
    if (isJoin(node)) {
      checkComparisons(++joins + 1, limits);
      open.push({ operator: joinOperatorOf(node), unread: node.rightSearch });
      next = node.leftSearch;
      continue;
    }
    let search: Search = testOf(node);
    let join = open.at(-1);
    for (; join?.left; join = open.at(-1)) {
      search = { kind: "join", operator: join.operator, left: join.left, right: search };
      open.pop();
    }
    if (!join) return search;
    join.left = search;
    next = join.unread;
  }
}

function isTest({ property, operator, value }: TreeNode): boolean {
  return !(isBlank(property) && isBlank(operator) && isBlank(value));
}

function isJoin({ leftSearch, binaryOperator, rightSearch }: TreeNode): boolean {
  return !(isBlank(leftSearch) && isBlank(binaryOperator) && isBlank(rightSearch));
}

function joinOperatorOf(node: TreeNode): Join["operator"] {
  if (isTest(node)) {
    throw badOption(
      `A node of ${PART} has either property, operator and value, or leftSearch, binaryOperator and rightSearch. This one mixes them.`,
    );
  }
  const { binaryOperator } = node;
  const operator = typeof binaryOperator === "string" && JOIN_OPERATORS.get(binaryOperator.trim().toLowerCase());
  if (operator) return operator;
  throw badOption(`binaryOperator in ${PART} takes && or ||, not ${quoted(binaryOperator ?? null)}.`);
}

function testOf(node: TreeNode): Test {
  if (!isTest(node)) throw badOption(`A join in ${PART} needs both leftSearch and rightSearch, and one is empty.`);
  const { property: path, operator: typed } = node;
  if (typeof path !== "string" || isBlank(path)) {
    throw badOption(`property in ${PART} takes a property's name, not ${quoted(path ?? null)}.`);
  }
  const operator = OPERATORS.find((it) => typeof typed === "string" && it === typed.trim());
  if (!operator) {
    throw badOption(
      `The operator for ${quoted(path)} in ${PART} is one of = == != < <= > >= %, not ${quoted(typed ?? null)}.`,
    );
  }
  return { kind: "test", path, operator, value: textOf(path, node.value), bare: false };
}

function textOf(path: string, value: unknown): string | null {
  if (value === null || typeof value === "string") return value;
  const subject = `The value for ${quoted(path)} in ${PART}`;
  if (value === undefined) throw badOption(`${subject} is missing. To test for NULL, write "value": null.`);
  if (typeof value === "number" && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
    throw badOption(`${subject} is a number that may have lost digits. Write it in quotes.`);
  }
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (typeof value === "number" || typeof value === "bigint" || typeof value === "boolean") return String(value);
  throw badOption(`${subject} is text, a number, true, false or null, not ${quoted(value)}.`);
}

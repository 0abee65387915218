import { and, compare, not, type Operator, type Search } from "../../getoption/client/index.js";
import type { ColumnDescription } from "../contract.js";

const TYPED = /^(>=|<=|!=|<>|==|[=<>%])?\s*(.*)$/s;
const INTO_JSON = /^\.?([\p{L}\p{N}\p{M}_]+(?:\.[\p{L}\p{N}\p{M}_]+)*)\s*((?:!=|[=<>%]).*)$/su;
const SPELLINGS: Record<string, Operator> = { "==": "=", "<>": "!=" };

/**
 * What is typed into a column's filter box, as a search. Text is looked for and any other value is matched, unless an
 * operator comes first. Undefined while there is no value.
 */
export function conditionOf(path: string, column: ColumnDescription, typed: string): Search | undefined {
  const [, keys, test = typed.trim()] = (column.kind === "json" && INTO_JSON.exec(typed.trim())) || [];
  const target = keys ? `${path}.${keys}` : path;
  const [, written, operand = ""] = TYPED.exec(test) ?? [];
  if (operand === "") return undefined;
  const isNull = /^null$/i.test(operand);
  const implied = column.kind === "string" && !isNull ? "%" : "=";
  const operator = written ? (SPELLINGS[written] ?? (written as Operator)) : implied;
  if (isNull && (operator === "=" || operator === "!=")) return compare(target, operator, null);
  const value = /^["“](.*)["”]$/s.exec(operand)?.[1] ?? operand;
  const span = column.kind === "date" || column.kind === "datetime" ? spanOf(value) : undefined;
  return span ? within(target, operator, span) : compare(target, operator, value);
}

/** The first day of a year, a month or a day, and that of the next. */
function spanOf(text: string): [string, string] | undefined {
  const [, year, month, day] = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?$/.exec(text) ?? [];
  if (!year) return undefined;
  const start = [year, month ?? "1", day ?? "1"].map((part) => part.padStart(2, "0")).join("-");
  const end = new Date(start);
  // A day that does not exist is left for the gateway to refuse.
  if (!end.toJSON()?.startsWith(start)) return undefined;
  if (day) end.setUTCDate(end.getUTCDate() + 1);
  else end.setUTCMonth(end.getUTCMonth() + (month ? 1 : 12));
  return [start, end.toISOString().slice(0, 10)];
}

function within(path: string, operator: Operator, [start, end]: [string, string]): Search {
  if (operator === "<" || operator === ">=") return compare(path, operator, start);
  if (operator === "<=" || operator === ">") return compare(path, operator === ">" ? ">=" : "<", end);
  const inside = and(compare(path, ">=", start), compare(path, "<", end));
  return operator === "!=" ? not(inside) : inside;
}

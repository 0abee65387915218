import { createHash } from "node:crypto";
import type { Query } from "../compile/query.js";

/** A statement as it goes to the server. One with no name is parsed and planned on each run. */
export interface ServerStatement {
  readonly text: string;
  readonly name: string;
  /** The type of each parameter, or 0 to leave it to the server. */
  readonly types?: readonly number[];
}

interface Variants {
  readonly general: ServerStatement;
  /** The parameters that are limits. */
  readonly limits: readonly number[];
  readonly byPageSizes: Map<string, ServerStatement>;
}

const LIMIT_OR_QUOTED = /"[^"]*"|'[^']*'| limit \$(\d+)::int8/g;
const INT8_OID = 20;
const LARGEST_PAGE_SIZE = 10_001;
const MOST_VARIANTS = 8;
/** A plan takes the server many times the memory of its text. */
const LONGEST_PREPARED_TEXT = 50_000;
const variantsByQuery = new WeakMap<Query, Variants>();
const statementsByRole = new WeakMap<ServerStatement, Map<string, ServerStatement>>();

/** Named by its text, so that a name can never stand for another statement, even behind a pooler. */
export function named(text: string, role = ""): ServerStatement {
  return { text, name: `ambo_${createHash("sha256").update(`${role}\0${text}`).digest("base64url").slice(0, 22)}` };
}

export function unnamed(text: string): ServerStatement {
  return { text, name: "" };
}

/**
 * The statement to run for a query. Each role has its own: PostgreSQL would plan a shared one anew at every change
 * of role, and would check the right to its schemas only for the first.
 */
export function statementFor(query: Query, params: readonly unknown[], role?: string | null): ServerStatement {
  const statement = sizedStatement(query, params);
  if (!role || !statement.name) return statement;
  const byRole = statementsByRole.get(statement) ?? new Map<string, ServerStatement>();
  if (!byRole.has(role)) {
    statementsByRole.set(statement, byRole.set(role, { ...statement, ...named(statement.text, role) }));
  }
  return byRole.get(role) as ServerStatement;
}

/**
 * Page sizes are written into its text: PostgreSQL assumes that a
 * limit it cannot see is a tenth of the table, finds the reusable plan too dear, and plans every run anew.
 */
function sizedStatement(query: Query, params: readonly unknown[]): ServerStatement {
  if (query.once) return unnamed(query.text);
  const { general, limits, byPageSizes } = variantsByQuery.get(query) ?? analyse(query);
  if (limits.length === 0) return general;
  let key = "";
  for (const at of limits) key += isPageSize(params[at]) ? `${params[at]},` : ",";
  let statement = byPageSizes.get(key);
  if (!statement && byPageSizes.size < MOST_VARIANTS) {
    const text = query.text.replace(LIMIT_OR_QUOTED, (whole, number: string | undefined) => {
      const size = number && params[Number(number) - 1];
      return isPageSize(size) ? ` limit ${size}` : whole;
    });
    statement = { ...named(text), types: params.map((_, at) => (limits.includes(at) ? INT8_OID : 0)) };
    byPageSizes.set(key, statement);
  }
  return statement ?? general;
}

function isPageSize(param: unknown): boolean {
  return Number.isInteger(param) && (param as number) <= LARGEST_PAGE_SIZE;
}

function analyse(query: Query): Variants {
  const { text } = query;
  // A rare word is best found by a trigram index and a common one in page order, so no one plan suits a search.
  const isReusable = text.length <= LONGEST_PREPARED_TEXT && !text.includes(" ilike $");
  const matches = isReusable ? [...text.matchAll(LIMIT_OR_QUOTED)] : [];
  const limits = matches.flatMap(([, number]) => (number ? [Number(number) - 1] : []));
  const variants = { general: isReusable ? named(text) : unnamed(text), limits, byPageSizes: new Map() };
  variantsByQuery.set(query, variants);
  return variants;
}

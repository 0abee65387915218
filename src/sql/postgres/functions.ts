import type { FunctionArgument, FunctionInfo, FunctionValue, ListedFunction } from "../../model/catalogue.js";
import { didYouMean } from "../../model/name-index.js";
import { chosenSchemas, type Reach, readTypes } from "./catalogue.js";
import { anyRole } from "./catalogue-sql.js";
import { describeType, type TypeRow } from "./column-types.js";
import type { Session } from "./session.js";
import { arrayLiteral } from "./values.js";

const NAMES = `
  select p.oid::int8, n.nspname as schema, p.proname as name
  from pg_proc p join pg_namespace n on n.oid = p.pronamespace
  where n.nspname !~ '^pg_|^information_schema$' order by 2, 3, 1`;

const DETAILS = `
  select p.oid::int8, p.prokind as kind, p.provolatile as volatility, p.proretset as "returnsSet",
    p.prorettype::int8 as result, p.pronargdefaults as defaults, p.proargmodes as modes, p.proargnames as names,
    array(select unnest(coalesce(p.proallargtypes, p.proargtypes::oid[]))::int8) as types,
    obj_description(p.oid, 'pg_proc') as comment, p.oid::regprocedure::text as signature,
    ${anyRole("has_schema_privilege(role, p.pronamespace, 'usage') and has_function_privilege(role, p.oid, 'execute')")} as allowed
  from pg_proc p where p.oid = any($1::oid[])`;

type NameRow = { oid: number; schema: string; name: string };
type Types = ReadonlyMap<number, TypeRow>;

interface DetailRow extends Pick<FunctionInfo, "returnsSet"> {
  readonly oid: number;
  readonly kind: string;
  readonly volatility: keyof typeof VOLATILITIES;
  readonly result: number;
  /** How many of the last arguments have one. */
  readonly defaults: number;
  /** For each parameter: in, out, both, variadic or table. Null where all are in. */
  readonly modes: ("i" | "o" | "b" | "v" | "t")[] | null;
  readonly names: string[] | null;
  readonly types: number[];
  readonly comment: string | null;
  readonly signature: string;
  readonly allowed: boolean;
}

const VOLATILITIES = { i: "immutable", s: "stable", v: "volatile" } as const;
const OTHER_KINDS: Record<string, string> = { p: "a procedure", a: "an aggregate", w: "a window function" };

/** A name with no schema is looked for in the served schemas, in their order. */
export async function readFunctions(
  session: Session,
  listed: readonly string[],
  reach: Reach,
): Promise<ListedFunction[]> {
  const schemas = await chosenSchemas(session, reach.schemas);
  const all = await session.objects<NameRow>(NAMES);
  const candidates = listed.map((name) => functionsNamed(name, all, schemas));
  const oids = arrayLiteral(candidates.flat().map((it) => it.oid));
  const details = await session.objects<DetailRow>(DETAILS, [oids, arrayLiteral(reach.roles)]);
  const types = await readTypes(
    session,
    details.flatMap((it) => [it.result, ...it.types]),
  );

  return listed.map((name, at) => {
    const found = details.filter((it) => candidates[at]?.some(({ oid }) => oid === it.oid));
    const [row, place] = [found[0], candidates[at]?.[0]];
    if (!row || !place) return { listed: name, missing: true, obstacle: noSuchFunction(name, all, schemas) };
    const obstacle =
      found.length > 1
        ? `it is overloaded, as ${found.map((it) => it.signature).join(" and ")}. Wrap one in a function with a name of its own.`
        : obstacleToCalling(row, types);
    return obstacle
      ? { listed: name, missing: false, obstacle }
      : { listed: name, info: functionInfo(place, row, types) };
  });
}

/** The name as it is stored or, failing that, as SQL would read it: in lower case but for its quoted parts. */
function functionsNamed(listed: string, all: readonly NameRow[], schemas: readonly string[]): NameRow[] {
  const asSql = listed.trim().replace(/"([^"]*)"|[^"]+/g, (part, inner?: string) => inner ?? part.toLowerCase());
  for (const name of [listed, asSql]) {
    for (const qualified of [name, ...schemas.map((schema) => `${schema}.${name}`)]) {
      const found = all.filter((it) => `${it.schema}.${it.name}` === qualified);
      if (found.length > 0) return found;
    }
  }
  return [];
}

function noSuchFunction(listed: string, all: readonly NameRow[], schemas: readonly string[]): string {
  const elsewhere = all.filter(({ name }) => name === listed);
  const names = (elsewhere.length > 0 ? elsewhere : all).map(({ schema, name }) =>
    schemas.includes(schema) && !listed.includes(".") ? name : `${schema}.${name}`,
  );
  return `the database has no such function.${didYouMean(listed, names)}`;
}

function obstacleToCalling(row: DetailRow, types: Types): string | undefined {
  const kind = OTHER_KINDS[row.kind];
  if (kind) return `it is ${kind}, and only functions are served.`;
  const result = types.get(row.result) as TypeRow;
  const hasResult = result.base !== "void" && outputsOf(row).length === 0;
  const used = [...row.types.map((oid) => types.get(oid) as TypeRow), ...(hasResult ? [result] : [])];
  const pseudo = used.find((type) => type.isPseudo);
  if (pseudo)
    return `it takes or returns the pseudo-type ${pseudo.sqlName}, which has no fixed shape. Give it concrete types.`;
  const outputs = outputsOf(row).map(({ type }) => type);
  const within = result.table ? undefined : tableWithin(outputs.length > 0 ? outputs : [row.result], types);
  if (within)
    return `its result has rows of "${within.name}" inside it, where the policy could not reach them. Return the table's rows themselves, or plain columns.`;
  return row.allowed ? undefined : `no role of the gateway's may run it. Grant execute on function ${row.signature}.`;
}

/** The first table whose row is one of the types, or lies in one. */
function tableWithin(oids: readonly number[], types: Types): TypeRow["table"] {
  for (const oid of oids) {
    const { table, fields, domainOf, arrayOf } = types.get(oid) as TypeRow;
    const inner = domainOf ?? arrayOf;
    const found = table ?? tableWithin(inner === null ? (fields ?? []).map(({ type }) => type) : [inner], types);
    if (found) return found;
  }
  return null;
}

function parametersOf({ types, modes, names }: DetailRow): { type: number; mode: string; name: string | undefined }[] {
  return types.map((type, at) => ({ type, mode: modes?.[at] ?? "i", name: names?.[at] || undefined }));
}

function outputsOf(row: DetailRow): ReturnType<typeof parametersOf> {
  return parametersOf(row).filter(({ mode }) => "obt".includes(mode));
}

function functionInfo({ schema, name }: NameRow, row: DetailRow, types: Types): FunctionInfo {
  const inputs = parametersOf(row).filter(({ mode }) => "ibv".includes(mode));
  return {
    schema,
    name,
    comment: row.comment ?? undefined,
    volatility: VOLATILITIES[row.volatility],
    arguments: inputs.map(
      (input, at): FunctionArgument => ({
        name: input.name,
        value: valueOfType(input.type, types),
        hasDefault: at >= inputs.length - row.defaults,
        variadic: input.mode === "v",
      }),
    ),
    result: resultOf(row, types),
    returnsSet: row.returnsSet,
  };
}

function valueOfType(oid: number, types: Types): FunctionValue {
  const { table } = types.get(oid) as TypeRow;
  return table ? { kind: "row", table } : { kind: "scalar", ...describeType(types, oid, -1, 0) };
}

/** Columns have the names that `select * from` the function gives them. */
function resultOf(row: DetailRow, types: Types): FunctionInfo["result"] {
  const { base, table, fields } = types.get(row.result) as TypeRow;
  if (base === "void") return { kind: "void" };
  const outputs = outputsOf(row);
  const isOneValue = outputs.length === 0 || (outputs.length === 1 && !outputs[0]?.name);
  if (table || (!fields && isOneValue)) return valueOfType(row.result, types);
  const columns = (fields ?? outputs).map(({ name, type }, at) => ({
    name: name ?? `column${at + 1}`,
    ...describeType(types, type, -1, 0),
    nullable: true,
    hasDefault: false,
    generated: true,
  }));
  return { kind: "columns", columns };
}

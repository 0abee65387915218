import { parse, print } from "graphql";
import type { ColumnDescription, EntityDescription, ModelDescription } from "../../contract.js";
import { isNumeric, isSortable, namingColumn, targetOf } from "../model.js";
import type { Operation } from "../operation.js";

export const BUCKETS = ["YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "HOUR"];
const RELATIONS_DEEP = 2;
const MOST_BARS = 50;

/** What the chart's controls say. Terms and figures are paths, such as `customer.country` and `sum.total`. */
export interface Grouping {
  readonly resource: string;
  readonly by: string;
  readonly bucket: string;
  /** Empty for one series. */
  readonly split: string;
  readonly figure: string;
  readonly search: string;
  readonly timeZone: string;
}

/** The columns that rows can be grouped by, those of their to-one relations included, by path. */
export function termsOf(
  model: ModelDescription,
  entity: EntityDescription,
  levels = RELATIONS_DEEP,
): Map<string, ColumnDescription> {
  const own = entity.columns.filter((it) => isSortable(it) && it.kind !== "bytes").map((it) => [it.name, it] as const);
  const related = (levels > 0 ? entity.relations : [])
    .filter((relation) => relation.isSortable)
    .flatMap((relation) =>
      [...termsOf(model, targetOf(model, relation), levels - 1)].map(
        ([path, it]) => [`${relation.name}.${path}`, it] as const,
      ),
    );
  return new Map([...own, ...related]);
}

export function figureChoices(entity: EntityDescription): string[] {
  const joined = entity.relations.flatMap((it) => it.sourceColumns);
  const amounts = entity.columns.filter((it) => isNumeric(it) && !it.isKey && !joined.includes(it.name));
  return ["count", ...amounts.flatMap(({ name }) => ["sum", "avg", "min", "max"].map((it) => `${it}.${name}`))];
}

export function isDated(column: ColumnDescription | undefined): boolean {
  return column?.kind === "date" || column?.kind === "datetime";
}

/** A first chart that is likely to say something: by a label, by month, or by the name of a parent. */
export function firstGrouping(model: ModelDescription, entity: EntityDescription): Grouping {
  const { columns, relations, resource } = entity;
  const parent = relations.find((it) => it.ownsKey && it.isSortable);
  const wanted = [
    columns.find(({ kind }) => kind === "enum")?.name,
    columns.find(isDated)?.name,
    columns.find(({ name }) => /(country|status|type|kind|category)$/i.test(name))?.name,
    parent && `${parent.name}.${namingColumn(targetOf(model, parent))?.name}`,
    namingColumn(entity)?.name,
  ];
  const terms = termsOf(model, entity);
  const by = [...wanted, ...terms.keys()].find((path) => path && terms.has(path)) ?? "";
  return { resource, by, bucket: "MONTH", split: "", figure: "count", search: "", timeZone: "UTC" };
}

/** How many groups the query takes: the latest where they are dates, and otherwise the largest. */
export function mostGroups({ maxPageSize }: ModelDescription, { split }: Grouping, isOverTime: boolean): number {
  return isOverTime || split ? maxPageSize : Math.min(MOST_BARS, maxPageSize);
}

export function groupsQuery(model: ModelDescription, entity: EntityDescription, grouping: Grouping): Operation {
  const { resource, by, split, figure, timeZone } = grouping;
  const column = termsOf(model, entity).get(by);
  const isOverTime = isDated(column);
  const terms = [nested(by, isOverTime ? grouping.bucket : "VALUE"), ...(split ? [nested(split, "VALUE")] : [])];
  const args = [
    `by: [${terms.join(", ")}]`,
    column?.kind === "datetime" && timeZone !== "UTC" && `timeZone: ${JSON.stringify(timeZone)}`,
    `orderBy: [${nested(isOverTime ? `key.${by}` : figure, "DESC")}]`,
    `first: ${mostGroups(model, grouping, isOverTime)}`,
  ];
  const fields = `key { ${[by, split].filter(Boolean).map(selected).join(" ")} } ${selected(figure)}`;
  const search = grouping.search.trim();
  const [declared, passed] = search ? ["($search: String)", "(search: $search)"] : ["", ""];
  const query = `query ${entity.name}Groups${declared} { ${resource}${passed} { groups(${args.filter(Boolean).join(", ")}) { ${fields} } } }`;
  return { query: print(parse(query)), variables: search ? { search } : {} };
}

function nested(path: string, value: string): string {
  return path.split(".").reduceRight((inner, name) => `{ ${name}: ${inner} }`, value);
}

function selected(path: string): string {
  return path.split(".").reduceRight((inner, name) => `${name} { ${inner} }`);
}

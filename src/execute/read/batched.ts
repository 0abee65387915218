import type { Link } from "../../model/model.js";
import type { Groups } from "../../plan/plan.js";
import { leavesOf, type Read, type RelatedOutput, rowLeavesOf } from "../../plan/plan.js";
import type { Operand } from "../../plan/shape.js";
import { paramsOf } from "../../sql/compile/compilation.js";
import type { BatchedStatement } from "../../sql/read/batched-sql.js";
import { Assembler, type Fetched, type FetchedPage, pageOf } from "./assemble.js";
import { readGroups } from "./groups.js";
import type { LoadOptions } from "./load-options.js";
import { type Asker, keyId, type StoredRow } from "./loaders.js";
import { type Reading, rowCapFor } from "./reading.js";

/** Runs one level of a read as rows, in one statement however many parents ask, and builds its output from them. */
export async function readBatched(
  reading: Reading,
  read: Read,
  link: Link | undefined,
  askers: readonly Asker[],
  options: LoadOptions,
): Promise<unknown[]> {
  const { backend, loaders, allowance } = reading;
  const shape = loaders.shapeOf(read);
  const statement = backend.statements.batched(read, shape, link);
  const fetchFor = (keys: readonly StoredRow[]): Promise<Fetched[]> =>
    fetch(reading, statement, shape.operands, keys, options);
  const load = link && loaders.loaderOf(`${link.id} ${options.counted}`, read, fetchFor);
  const fetched = await (load
    ? Promise.all(askers.map(({ key }): Fetched | Promise<Fetched> => (key.includes(null) ? { rows: [] } : load(key))))
    : fetchFor([[]]));
  const pages = fetched.map((rows) => pageOf(read, statement, rows));
  const appearancesOf = (at: number): number => (askers[at] as Asker).appearances;

  // Rows are counted before anything is built, so an answer that would explode is never made.
  if (options.counted) {
    const lists = leavesOf(read.output).filter((leaf) => leaf.kind === "rows" || leaf.kind === "row").length;
    await allowance.addRows(lists * pages.reduce((sum, page, at) => sum + page.rows.length * appearancesOf(at), 0));
  }

  const relations = rowLeavesOf(read).filter((leaf) => leaf.kind === "related");
  const answers = await Promise.all(
    relations.map(
      async (output) => [output, await related(reading, output, statement, pages, askers, options)] as const,
    ),
  );
  const grouped = new Map<Groups, unknown[]>();
  for (const leaf of leavesOf(read.output)) {
    if (leaf.kind === "groups") grouped.set(leaf, await readGroups(reading, read, leaf, link, askers, options));
  }
  const assembler = new Assembler(backend, read, statement, new Map(answers), options.counted ? allowance : undefined);
  return pages.map((page, at) => assembler.answer(page, appearancesOf(at), (groups) => grouped.get(groups)?.[at]));
}

async function fetch(
  reading: Reading,
  statement: BatchedStatement,
  operands: readonly Operand[],
  keys: readonly StoredRow[],
  options: LoadOptions,
): Promise<Fetched[]> {
  const { layout, needs } = statement;
  const parents = keys.map((): Fetched => ({ rows: [] }));
  if (!needs.rows && layout.summary === undefined) return parents;

  const rowCap = rowCapFor(reading, keys, options);
  const params = paramsOf(statement, { operands, keys, rowCap });
  for (const row of await reading.runner.rows(statement, params, options.alone, reading.meterFor(options))) {
    const parent = parents[layout.parent === undefined ? 0 : Number(row[layout.parent])] as Fetched;
    if (layout.summary !== undefined && row[layout.summary] !== null) parent.summary = row;
    else parent.rows.push(row);
  }
  if (parents.reduce((fetched, { rows }) => fetched + rows.length, 0) >= rowCap) throw reading.allowance.tooManyRows();
  return parents;
}

/** What a relation yields for each row of the pages. Rows with one key share one answer. */
async function related(
  reading: Reading,
  { relation, read }: RelatedOutput,
  statement: BatchedStatement,
  pages: readonly FetchedPage[],
  parents: readonly Asker[],
  options: LoadOptions,
): Promise<Map<StoredRow, unknown>> {
  const positions = relation.sourceColumns.map((column) => statement.layout.exact.get(column) as number);
  const askers = new Map<string, Asker & { readonly rows: StoredRow[] }>();
  pages.forEach((page, at) => {
    for (const row of page.rows) {
      const key = positions.map((position) => row[position]);
      const id = keyId(key);
      const asker = askers.get(id) ?? { key, appearances: 0, rows: [] };
      askers.set(id, asker);
      asker.appearances += (parents[at] as Asker).appearances;
      asker.rows.push(row);
    }
  });
  const distinct = [...askers.values()];
  const answers = distinct.length === 0 ? [] : await reading.level(read, relation, distinct, options);
  const byRow = new Map<StoredRow, unknown>();
  distinct.forEach(({ rows }, at) => {
    for (const row of rows) byRow.set(row, answers[at]);
  });
  return byRow;
}

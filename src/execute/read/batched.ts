import type { Link } from "../../model/model.js";
import { leavesOf, type Read, type RelatedOutput, rowLeavesOf } from "../../plan/plan.js";
import type { Backend } from "../backend.js";
import { Assembler, type FetchedPage, pageOf } from "./assemble.js";
import {
  type Group,
  keyId,
  type Loaders,
  type LoadOptions,
  type Source,
  type StoredRow,
  tooManyRows,
} from "./loaders.js";

/** A parent's stored key, and how many times that parent appears in the answer. */
interface Asker {
  readonly key: StoredRow;
  appearances: number;
}

/** Runs a read level by level: one statement for each relation in its output, however many rows there are. */
export class BatchedReader {
  private readonly backend: Backend;
  private readonly loaders: Loaders;
  private rowsAnswered = 0;

  constructor(backend: Backend, loaders: Loaders) {
    this.backend = backend;
    this.loaders = loaders;
  }

  /** The read's output for the parent with `key`, or for the whole table where there is no link. */
  async read(read: Read, link: Link | undefined, key: StoredRow, options: LoadOptions): Promise<unknown> {
    const [answer] = await this.level(read, link, [{ key, appearances: 1 }], options);
    return answer;
  }

  private async level(
    read: Read,
    link: Link | undefined,
    askers: readonly Asker[],
    options: LoadOptions,
  ): Promise<unknown[]> {
    if (askers.length === 0) return [];
    const source = this.loaders.source(read, link, options);
    const groups = await Promise.all(
      askers.map(({ key }): Group | Promise<Group> => (key.includes(null) ? { rows: [] } : source.load(key))),
    );
    const pages = groups.map((group) => pageOf(read, source.statement, group));

    // Rows are counted before anything is built, so an answer that would explode is never made.
    const lists = leavesOf(read.output).filter((leaf) => leaf.kind === "rows" || leaf.kind === "row").length;
    if (options.counted) {
      this.rowsAnswered +=
        lists * pages.reduce((sum, page, at) => sum + page.rows.length * (askers[at] as Asker).appearances, 0);
      if (this.rowsAnswered > this.backend.limits.rows) throw tooManyRows(this.backend);
    }

    const relations = rowLeavesOf(read).filter((leaf) => leaf.kind === "related");
    const answers = await Promise.all(
      relations.map(async (output) => [output, await this.related(output, source, pages, askers, options)] as const),
    );
    const assembler = new Assembler(this.backend, read, source.statement, new Map(answers));
    return pages.map((page) => assembler.list(read.output, page));
  }

  /** What a relation yields for each row of the pages. Rows with one key share one answer. */
  private async related(
    { relation, read }: RelatedOutput,
    { statement }: Source,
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
    const answers = await this.level(read, relation, distinct, options);
    const byRow = new Map<StoredRow, unknown>();
    distinct.forEach(({ rows }, at) => {
      for (const row of rows) byRow.set(row, answers[at]);
    });
    return byRow;
  }
}

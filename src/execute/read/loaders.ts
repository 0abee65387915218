import DataLoader from "dataloader";
import type { Link } from "../../model/model.js";
import { limitExceeded } from "../../plan/limits.js";
import type { Read } from "../../plan/plan.js";
import { operandsKey, type Shape, shapeOf } from "../../plan/shape.js";
import { paramsOf } from "../../sql/compile/compilation.js";
import type { Stored } from "../../sql/compile/dialect.js";
import type { BatchedStatement } from "../../sql/read/batched-sql.js";
import type { Backend, Runner } from "../backend.js";

export type StoredRow = readonly Stored[];

/** What a statement returned for one parent. */
export interface Group {
  readonly rows: StoredRow[];
  summary?: StoredRow;
}

/** A read, ready to run for any number of parents. */
export interface Source {
  readonly statement: BatchedStatement;
  /** With a link, takes the parent's stored values; parents that ask in the same tick share one statement. */
  readonly load: (key: StoredRow) => Promise<Group>;
}

export interface LoadOptions {
  /** The rows go to a client, so `limits.rows` bounds them. */
  readonly counted: boolean;
  /** The request runs no other statement. */
  readonly alone: boolean;
}

const NO_CAP = 2 ** 48;

export function keyId(key: StoredRow): string {
  return key
    .map((part) =>
      typeof part === "string" ? JSON.stringify(part) : Buffer.isBuffer(part) ? `x${part.toString("hex")}` : part,
    )
    .join();
}

export function tooManyRows({ limits }: Backend): Error {
  return limitExceeded("rows", limits, "The answer would hold too many rows", "Ask for smaller pages.");
}

/** One unit of work's DataLoaders: one for each statement and set of values bound to it. */
export class Loaders {
  private readonly backend: Backend;
  private readonly runner: Runner;
  private readonly loaders = new Map<string, DataLoader<StoredRow, Group, string>>();
  private readonly shapes = new WeakMap<Read, { shape: Shape; id: string }>();

  constructor(backend: Backend, runner: Runner) {
    this.backend = backend;
    this.runner = runner;
  }

  source(read: Read, link: Link | undefined, options: LoadOptions): Source {
    const { shape, id } = this.identify(read);
    const statement = this.backend.statements.batched(read, shape, link);
    if (!link) return { statement, load: async () => (await this.fetch(statement, shape, [[]], options))[0] as Group };
    const loaderId = `${link.id} ${options.counted} ${id}`;
    const loader =
      this.loaders.get(loaderId) ??
      new DataLoader((keys: readonly StoredRow[]) => this.fetch(statement, shape, keys, options), {
        cacheKeyFn: keyId,
      });
    this.loaders.set(loaderId, loader);
    return { statement, load: (key) => loader.load(key) };
  }

  /** After a write, anything loaded may be stale. */
  clear(): void {
    this.loaders.clear();
  }

  private identify(read: Read): { shape: Shape; id: string } {
    let known = this.shapes.get(read);
    if (!known) {
      const shape = shapeOf(read);
      known = { shape, id: shape.key + operandsKey(shape) };
      this.shapes.set(read, known);
    }
    return known;
  }

  private async fetch(
    statement: BatchedStatement,
    { operands }: Shape,
    keys: readonly StoredRow[],
    options: LoadOptions,
  ): Promise<Group[]> {
    const { layout, needs } = statement;
    const groups = keys.map((): Group => ({ rows: [] }));
    if (!needs.rows && layout.summary === undefined) return groups;
    // Each parent may fetch one row past its page. Reaching the cap therefore proves the limit passed.
    const rowCap = options.counted ? this.backend.limits.rows + keys.length + 1 : NO_CAP;
    const rows = await this.runner.rows(statement, paramsOf(statement, { operands, keys, rowCap }), options.alone);
    for (const row of rows) {
      const group = groups[layout.parent === undefined ? 0 : Number(row[layout.parent])] as Group;
      if (layout.summary !== undefined && row[layout.summary] !== null) group.summary = row;
      else group.rows.push(row);
    }
    if (groups.reduce((fetched, group) => fetched + group.rows.length, 0) >= rowCap) throw tooManyRows(this.backend);
    return groups;
  }
}

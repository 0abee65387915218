import { AmboError } from "../../common/errors.js";
import { type Column, isDynamic, type Link } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { RawJson } from "../../model/values/raw-json.js";
import { allOf, EVERYTHING, hasValues } from "../../plan/filter.js";
import { worstCaseRows } from "../../plan/limits.js";
import { type Read, type RootRead, rowLeavesOf } from "../../plan/plan.js";
import { shapeOf } from "../../plan/shape.js";
import { paramsOf, type Statement } from "../../sql/compile/compilation.js";
import { MISFIT_MARK } from "../../sql/compile/dialect.js";
import type { Backend, Runner } from "../backend.js";
import { BatchedReader } from "./batched.js";
import { Loaders, type LoadOptions } from "./loaders.js";

export const FOR_CLIENT: LoadOptions = { counted: true, alone: false };
export const FOR_CODE: LoadOptions = { counted: false, alone: false };

/** Runs reads that have passed the limits and the policy, choosing between fused and batched execution. */
export class Reader {
  private readonly backend: Backend;
  private readonly runner: Runner;
  private machinery: { loaders: Loaders; batched: BatchedReader } | undefined;

  constructor(backend: Backend, runner: Runner) {
    this.backend = backend;
    this.runner = runner;
  }

  /**
   * Answers all the reads of a request that has no others. An answer may be `RawJson`. They are fused
   * only together, since a fused answer's rows are not counted: their worst case must fit the limit.
   */
  answer(roots: readonly RootRead[]): Promise<unknown>[] {
    const { execution, limits, statements } = this.backend;
    const fits =
      execution === "auto" && roots.reduce((rows, root) => rows + worstCaseRows(root.read), 0) <= limits.rows;
    const fused = fits
      ? roots.map((root) => {
          const read = withKeyAsFilter(root);
          const shape = shapeOf(read);
          const statement = statements.fused(read, shape);
          return (
            statement && {
              root,
              statement,
              params: paramsOf(statement, { operands: shape.operands, keys: [], rowCap: 0 }),
            }
          );
        })
      : [undefined];
    if (fused.every((it) => it !== undefined)) {
      return fused.map(({ root, statement, params }) => this.fused(root, statement, params, roots.length === 1));
    }
    const alone =
      roots.length === 1 && !roots.some(({ read }) => rowLeavesOf(read).some((leaf) => leaf.kind === "related"));
    return roots.map((root) => this.root(root, { counted: true, alone }));
  }

  /** Batched. Look-ups by key that are made in one tick share a statement. */
  root(root: RootRead, options: LoadOptions): Promise<unknown> {
    const { read, key } = root;
    if (key && read.entity.key.every(hasOneSpelling)) return this.linked(read.entity.keyLink, read, key, options);
    return this.batched().read(withKeyAsFilter(root), undefined, [], options);
  }

  /** Batched: the rows that `link` leads to from a row with these canonical values. */
  linked(link: Link, read: Read, values: readonly Value[], options: LoadOptions): Promise<unknown> {
    const { dialect } = this.backend;
    const key = link.sourceColumns.map((column, at) =>
      values[at] === null ? null : dialect.encode(column, values[at]),
    );
    return this.batched().read(read, link, key, options);
  }

  forget(): void {
    this.machinery?.loaders.clear();
  }

  /** What a fused statement cannot do, batched execution does, or refuses with the row's name. */
  private async fused(root: RootRead, statement: Statement, params: unknown[], alone: boolean): Promise<unknown> {
    try {
      const json = (await this.runner.rows(statement, params, alone))[0]?.[0] as string;
      if (json === "null") return null;
      if (!json.includes(MISFIT_MARK)) return new RawJson(this.backend.dialect.finishJson?.(json) ?? json);
    } catch (error) {
      if (!(error instanceof AmboError && error.code === "LIMIT_EXCEEDED")) throw error;
    }
    return this.root(root, FOR_CLIENT);
  }

  private batched(): BatchedReader {
    if (!this.machinery) {
      const loaders = new Loaders(this.backend, this.runner);
      this.machinery = { loaders, batched: new BatchedReader(this.backend, loaders) };
    }
    return this.machinery.batched;
  }
}

function withKeyAsFilter({ read, key }: RootRead): Read {
  if (!key) return read;
  const hasKey = hasValues(read.entity.key, key);
  return { ...read, filter: read.filter === EVERYTHING ? hasKey : allOf([hasKey, read.filter]) };
}

/** Whether a canonical value says exactly what is stored, so that it can stand in a list of keys. */
export function hasOneSpelling(column: Column): boolean {
  return !isDynamic(column) && column.storage.dateFormat === undefined;
}

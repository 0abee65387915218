import { AmboError } from "../../common/errors.js";
import type { Link } from "../../model/model.js";
import { RawJson } from "../../model/values/raw-json.js";
import type { ListOutput, Read, RowOutput } from "../../plan/plan.js";
import { type Operand, shapeOf } from "../../plan/shape.js";
import { paramsOf } from "../../sql/compile/compilation.js";
import { MISFIT_MARK } from "../../sql/compile/dialect.js";
import { worstCaseOf } from "../../sql/read/extent.js";
import type { FusedStatement } from "../../sql/read/fused-sql.js";
import { encodeTokens } from "../../sql/read/tokens.js";
import type { Backend, Runner } from "../backend.js";
import type { Allowance } from "./allowance.js";
import type { Asker, Loaders, StoredRow } from "./loaders.js";
import { type Layout, layoutOf, readParts, withEmptyHoles } from "./open-json.js";

/** One parent's JSON. Undefined where the statement could not vouch for it. */
type Text = string | undefined;

/** One answer for each asker. Undefined where batched execution must do the work after all, or name the row at fault. */
type Fused = Promise<unknown[] | undefined>;

const layouts = new WeakMap<FusedStatement, Layout>();

const WHOLE_TABLE: readonly Asker[] = [{ key: [], appearances: 1 }];

/** Runs a read as one statement, in which the database writes the JSON. Each method returns nothing where it cannot. */
export class FusedReader {
  private readonly backend: Backend;
  private readonly runner: Runner;
  private readonly allowance: Allowance;

  constructor(backend: Backend, runner: Runner, allowance: Allowance) {
    this.backend = backend;
    this.runner = runner;
    this.allowance = allowance;
  }

  whole(read: Read, alone: boolean): Fused | undefined {
    const shape = shapeOf(read);
    const statement = this.backend.statements.fused(read, shape);
    const { operands } = shape;
    return (
      statement && this.run(read, statement, operands, WHOLE_TABLE, () => this.fetch(statement, operands, [[]], alone))
    );
  }

  linked(read: Read, link: Link, askers: readonly Asker[], loaders: Loaders): Fused | undefined {
    const shape = loaders.shapeOf(read);
    const statementFor = (parents: number): FusedStatement | undefined =>
      this.backend.statements.fused(read, shape, { link, several: parents > 1 });
    const statement = statementFor(askers.length);
    if (!statement) return undefined;
    const load = loaders.loaderOf(`fused ${link.id}`, read, async (keys) => {
      const shared = statementFor(keys.length);
      return shared ? this.fetch(shared, shape.operands, keys, false) : keys.map(() => undefined);
    });
    return this.run(read, statement, shape.operands, askers, () => Promise.all(askers.map(({ key }) => load(key))));
  }

  private run(
    { output }: Read,
    statement: FusedStatement,
    operands: readonly Operand[],
    askers: readonly Asker[],
    fetch: () => Promise<Text[]>,
  ): Fused | undefined {
    const weighted = <T>(items: readonly T[], size: (item: T) => number): number =>
      askers.reduce((sum, { appearances }, at) => sum + appearances * size(items[at] as T), 0);
    const worst = worstCaseOf(
      statement.extent,
      operands,
      weighted(askers, () => 1),
    );
    if (!this.allowance.fits(worst)) return undefined;

    const fused = fetch().then((texts) => {
      const answers = texts.map((text) => text && this.answerOf(output, statement, text));
      if (answers.includes(undefined)) {
        for (const text of texts) this.allowance.meter(-(text?.length ?? 0));
        return undefined;
      }
      this.allowance.addBytes(weighted(texts as string[], Buffer.byteLength));

      return answers;
    });
    const count = (answers: unknown[] | undefined): number =>
      answers ? weighted(answers, (it) => rowsIn(output, JSON.parse(withEmptyHoles(it)))) : 0;
    this.allowance.reserve(worst.rows, () => fused.then(count, () => 0));
    return fused;
  }

  private async fetch(
    statement: FusedStatement,
    operands: readonly Operand[],
    keys: readonly StoredRow[],
    alone: boolean,
  ): Promise<Text[]> {
    const answerCap = this.allowance.remainingBytes;
    const cellCap = Math.floor(answerCap / (worstCaseOf(statement.extent, operands, keys.length).cells || 1));
    const params = paramsOf(statement, { operands, keys, rowCap: 0, cellCap, answerCap });
    const texts = keys.map((): Text => undefined);
    try {
      for (const [json, parent = 0] of await this.runner.rows(statement, params, alone, this.allowance.meter)) {
        texts[Number(parent)] = this.finished(statement, json as string);
      }
    } catch (error) {
      // The engine may refuse so large a statement, and take its parts.
      if (!(error instanceof AmboError && error.code === "LIMIT_EXCEEDED")) throw error;
    }
    return texts;
  }

  private finished({ hasTokens }: FusedStatement, json: string): Text {
    if (json.includes(MISFIT_MARK)) return undefined;
    const text = hasTokens ? encodeTokens(json) : json;
    return this.backend.dialect.finishJson?.(text) ?? text;
  }

  private answerOf(output: ListOutput, statement: FusedStatement, text: string): unknown {
    if (!statement.hasHoles) return text === "null" ? null : new RawJson(text);
    if (!layouts.has(statement)) layouts.set(statement, layoutOf(output));
    return readParts(layouts.get(statement), text, this.backend.tables);
  }
}

function rowsIn(output: ListOutput | RowOutput, value: unknown): number {
  if (value == null) return 0;
  switch (output.kind) {
    case "object":
      return output.fields.reduce(
        (sum, field) => sum + rowsIn(field.output, (value as Record<string, unknown>)[field.key]),
        0,
      );
    case "related":
      return rowsIn(output.read.output, value);
    case "row":
      return 1 + rowsIn(output.each, value);
    case "rows":
      return (value as unknown[]).reduce((sum: number, row) => sum + 1 + rowsIn(output.each, row), 0);
    default:
      return 0;
  }
}

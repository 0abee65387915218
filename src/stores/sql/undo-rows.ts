import { sql } from "drizzle-orm";
import type { TableInfo } from "../../model/catalogue.js";
import { ConstraintFailure } from "../../sql/driver/database.js";
import type { SqlUndo, Step } from "./before-images.js";
import { type Image, isSame, type RawRows } from "./raw-rows.js";
import { addressOf, idOfAddress, type Tables } from "./tables.js";

/**
 * Takes back a committed write, in the transaction of `raw`. Returns the steps that it left out, because
 * another program has since changed their rows or built on them.
 */
export async function undoRows(raw: RawRows, tables: Tables, undo: SqlUndo): Promise<Step[]> {
  const overtaken = new Set<string>();
  for (const { row, ...address } of undo.left) {
    const [current = null] = await raw.find(tables.named(address.table), [address.key]);
    // Only the columns that the image has: a migration may have added others.
    const isAsLeft = row && current ? Object.keys(row).every((it) => isSame(row[it], current[it])) : row === current;
    if (!isAsLeft) overtaken.add(idOfAddress(address));
  }
  const ours = new Set(undo.dependents.map(idOfAddress).filter((id) => !overtaken.has(id)));

  const take = async ({ table: name, key, before }: Step): Promise<boolean> => {
    const table = tables.named(name);
    const [current] = await raw.find(table, [key]);
    if (before) await (current ? raw.update(table, key, current, before) : raw.insert(table, before));
    else if (current) {
      // The delete could cascade to a row that someone else has added.
      const dependents = await tables.dependents(raw, table, [current]);
      const isOurs = dependents.every((it) => it.rows.every((row) => ours.has(idOfAddress(addressOf(it.table, row)))));
      if (!isOurs) return false;
      await raw.delete(table, key);
    }
    return true;
  };
  const attempt = async (step: Step): Promise<boolean> => {
    await raw.statements.run(sql`savepoint ambo_undo`);
    const isDone = await take(step).catch((error) =>
      error instanceof ConstraintFailure ? false : Promise.reject(error),
    );
    if (!isDone) await raw.statements.run(sql`rollback to savepoint ambo_undo`);
    await raw.statements.run(sql`release savepoint ambo_undo`);
    return isDone;
  };

  const leftOut: Step[][] = [];
  for (const steps of undo.statements.toReversed()) {
    leftOut.push(steps.filter((step) => overtaken.has(idOfAddress(step))));
    const waiting = await inAnyOrder(
      steps.filter((step) => !overtaken.has(idOfAddress(step))),
      attempt,
    );
    // Rows that refer to each other can come back only with a link missing, which a last round sets.
    const unlinked = waiting.flatMap((step) =>
      step.before ? { ...step, before: withoutLinks(tables.named(step.table), step.before) } : [],
    );
    await inAnyOrder(unlinked, attempt);
    leftOut.push(await inAnyOrder(waiting, attempt));
  }
  return leftOut.flat();
}

/** One statement's rows may need each other, so those that fail are tried again for as long as any succeeds. */
async function inAnyOrder(steps: readonly Step[], attempt: (step: Step) => Promise<boolean>): Promise<Step[]> {
  for (let waiting = steps; ; ) {
    const failed: Step[] = [];
    for (const step of waiting) if (!(await attempt(step))) failed.push(step);
    if (failed.length === waiting.length) return failed;
    waiting = failed.reverse();
  }
}

function withoutLinks({ columns, foreignKeys, primaryKey }: TableInfo, row: Image): Image {
  const links = columns.filter(
    ({ name, nullable }) =>
      nullable && !primaryKey.includes(name) && foreignKeys.some((it) => it.columns.includes(name)),
  );
  return { ...row, ...Object.fromEntries(links.map(({ name }) => [name, null])) };
}

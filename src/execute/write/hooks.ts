import type { Entity } from "../../model/model.js";
import type { RowChange } from "../../model/write-settings.js";
import type { Filter } from "../../plan/filter.js";
import { completeOrder } from "../../plan/order.js";
import { EVERY_ROW, type Read, type RowOutput, readOfOne } from "../../plan/plan.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import { FOR_CODE } from "../read/load-options.js";
import {
  type Found,
  keyOf,
  outputOf,
  type RowIdentity,
  readByKeys,
  steadyId,
  valuesOf,
  type WriteContext,
} from "./context.js";

/** A row's change, on its way to its entity's `onWrite`. */
export interface HookCall {
  readonly entity: Entity;
  readonly change: RowChange;
}

interface Image {
  readonly key: Found;
  readonly row: Record<string, unknown>;
}

/** Records whole rows before and after the statements of one write, for the entities that have an `onWrite`. */
export class HookCalls {
  readonly calls: HookCall[] = [];
  private readonly context: WriteContext;

  constructor(context: WriteContext) {
    this.context = context;
  }

  async inserting(entity: Entity, insert: () => Promise<RowIdentity[]>): Promise<RowIdentity[]> {
    if (!hasHook(entity)) return insert();
    // The hook may read and then write.
    this.context.requireSnapshot();
    const rows = await insert();
    for (const after of await this.imagesOf(entity, rows)) {
      if (after) this.calls.push({ entity, change: { kind: "create", before: undefined, after: after.row } });
    }
    return rows;
  }

  async updating(
    entity: Entity,
    filter: Filter,
    values: Assignments,
    update: () => Promise<RowIdentity[]>,
  ): Promise<RowIdentity[]> {
    if (!hasHook(entity) || values.size === 0) return update();
    const idOf = (row: RowIdentity): string => steadyId(entity, values, row);
    const images = await this.imagesWhere(entity, filter);
    const earlier = new Map(images.map(({ key, row }) => [idOf(valuesOf(entity.key, key)), row]));
    const rows = await update();
    for (const [at, after] of (await this.imagesOf(entity, rows)).entries()) {
      // A trigger may have changed the key, which loses the trail of all but a lone row.
      const before = earlier.get(idOf(rows[at] as RowIdentity)) ?? (images.length === 1 ? images[0]?.row : undefined);
      if (before && after) this.calls.push({ entity, change: { kind: "update", before, after: after.row } });
    }
    return rows;
  }

  async removing(entity: Entity, filter: Filter, remove: () => Promise<number>): Promise<number> {
    if (!hasHook(entity)) return remove();
    let images = await this.imagesWhere(entity, filter);
    const count = await remove();
    if (count < images.length) {
      // A row policy kept some.
      const left = await this.imagesOf(
        entity,
        images.map(({ key }) => valuesOf(entity.key, key)),
      );
      images = images.filter((_, at) => !left[at]);
    }
    for (const { row } of images)
      this.calls.push({ entity, change: { kind: "delete", before: row, after: undefined } });
    return count;
  }

  private imagesWhere(entity: Entity, filter: Filter): Promise<Image[]> {
    this.context.requireSnapshot();
    const output = { kind: "rows", each: imageOf(entity) } as const;
    const read: Read = { entity, filter, order: completeOrder(entity, []), page: EVERY_ROW, output };
    return this.context.reader.root({ read }, FOR_CODE) as Promise<Image[]>;
  }

  private imagesOf(entity: Entity, rows: readonly RowIdentity[]): Promise<(Image | null)[]> {
    const { reader } = this.context;
    const read = readOfOne(entity, imageOf(entity));
    const keys = rows.map((row) => keyOf(entity, row));
    reader.forget();
    return readByKeys(reader, read, keys, FOR_CODE) as Promise<(Image | null)[]>;
  }
}

export function hasHook(entity: Entity): boolean {
  return entity.settings?.onWrite !== undefined;
}

function imageOf(entity: Entity): RowOutput {
  const fields = entity.columns.map((column) => ({
    key: column.property,
    output: { kind: "column", column, form: "drizzle" } as const,
  }));
  return {
    kind: "object",
    fields: [
      { key: "key", output: outputOf(entity.key) },
      { key: "row", output: { kind: "object", fields } },
    ],
  };
}

import DataLoader from "dataloader";
import type { Read } from "../../plan/plan.js";
import { operandsKey, type Shape, shapeOf } from "../../plan/shape.js";
import type { Stored } from "../../sql/compile/dialect.js";

export type StoredRow = readonly Stored[];

/** A parent's stored key, and how many times that parent appears in the answer. */
export interface Asker {
  readonly key: StoredRow;
  appearances: number;
}

export function keyId(key: StoredRow): string {
  return key
    .map((part) =>
      typeof part === "string" ? JSON.stringify(part) : Buffer.isBuffer(part) ? `x${part.toString("hex")}` : part,
    )
    .join();
}

/** One unit of work's DataLoaders: one for each statement and set of values bound to it. */
export class Loaders {
  private readonly loaders = new Map<string, DataLoader<StoredRow, unknown, string>>();
  private readonly shapes = new WeakMap<Read, { shape: Shape; id: string }>();

  shapeOf(read: Read): Shape {
    return this.identify(read).shape;
  }

  /** Parents that ask in the same tick, with equal reads and the same `kind`, share one call of `fetch`. */
  loaderOf<Loaded>(
    kind: string,
    read: Read,
    fetch: (keys: readonly StoredRow[]) => Promise<Loaded[]>,
  ): (key: StoredRow) => Promise<Loaded> {
    const id = `${kind} ${this.identify(read).id}`;
    const loader = this.loaders.get(id) ?? new DataLoader(fetch, { cacheKeyFn: keyId });
    this.loaders.set(id, loader);
    return (key) => loader.load(key) as Promise<Loaded>;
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
}

import type { ModelDescription } from "../../contract.js";

/** One line of the diagram: a relation together with its reverse. */
export interface ForeignKey {
  readonly id: string;
  readonly parent: string;
  readonly child: string;
  /** The first joined column on each side, unless it is hidden. */
  readonly parentColumn: string | undefined;
  readonly childColumn: string | undefined;
  /** A parent has at most one child. */
  readonly isOneToOne: boolean;
  /** Such as `Album.artist` and `Artist.albums`. */
  readonly relations: readonly string[];
}

export function foreignKeysOf(model: ModelDescription): ForeignKey[] {
  const keys = new Map<string, ForeignKey>();
  for (const entity of model.entities) {
    for (const { name, kind, target, ownsKey, sourceColumns, targetColumns } of entity.relations) {
      const near = { name: entity.name, columns: sourceColumns };
      const far = { name: target, columns: targetColumns };
      const [parent, child] = ownsKey ? [far, near] : [near, far];
      const id = JSON.stringify([parent, child]);
      const known = keys.get(id);
      keys.set(id, {
        id,
        parent: parent.name,
        child: child.name,
        parentColumn: parent.columns[0],
        childColumn: child.columns[0],
        isOneToOne: known?.isOneToOne || (!ownsKey && kind === "one"),
        relations: [...(known?.relations ?? []), `${entity.name}.${name}`],
      });
    }
  }
  return [...keys.values()];
}

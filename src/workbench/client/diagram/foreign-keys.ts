import type { ModelDescription, RelationDescription } from "../../contract.js";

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
  /** The config declares it, and the database has no such key. */
  readonly isDeclared: boolean;
  /** Such as `Album.artist` and `Artist.albums`. */
  readonly relations: readonly string[];
}

/** False for a relation that goes through a link table or a function, which has no line of its own. */
export function joinsColumns({ origin }: RelationDescription): boolean {
  return origin === "foreignKey" || origin === "reference";
}

export function foreignKeysOf(model: ModelDescription): ForeignKey[] {
  const keys = new Map<string, ForeignKey>();
  for (const entity of model.entities) {
    for (const { name, kind, target, origin, ownsKey, sourceColumns, targetColumns } of entity.relations.filter(
      joinsColumns,
    )) {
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
        isDeclared: origin === "reference",
        relations: [...(known?.relations ?? []), `${entity.name}.${name}`],
      });
    }
  }
  return [...keys.values()];
}

import { AmboError } from "../common/errors.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import { type Limits, limitExceeded } from "../plan/limits.js";
import { type Path, resolvePath } from "./paths.js";

/** What is loaded of one entity's rows. */
export interface Selection {
  everyColumn: boolean;
  /** The columns that were asked for by name, in that order. */
  readonly columns: Set<Column>;
  readonly relations: Map<Relation, Selection>;
  /** It comes from `defaultLoaded`, and the client did not ask for it. */
  readonly optional: boolean;
}

/** Resolves a path that stands under `key` in the option. */
export function pathIn(key: string, entity: Entity, path: string, limits: Limits): Path {
  return resolvePath(entity, path, limits, ({ code, message }) => new AmboError(code, `In ${key}: ${message}`));
}

/** An option is bounded as a GraphQL document is: each of its names may cost a statement. */
export function checkNameCount(count: number, limits: Limits): void {
  if (count <= limits.documentFields) return;
  throw limitExceeded("documentFields", limits, "The option names too many properties", "Split it in two.");
}

export function selectionOf(entity: Entity, loaded: readonly string[], limits: Limits): Selection {
  const root = emptySelection(false);
  let relationCount = 0;
  const enter = (parent: Selection, relation: Relation, optional: boolean): Selection => {
    let selection = parent.relations.get(relation);
    if (!selection) {
      checkNameCount(++relationCount, limits);
      selection = emptySelection(optional);
      parent.relations.set(relation, selection);
    }
    return selection;
  };

  // A default relation that leads back to a type on its own path is loaded only at the top, and no further.
  const loadDefaults = (selection: Selection, trail: readonly Entity[]): void => {
    selection.everyColumn = true;
    if (trail.length > limits.relationDepth) return;
    for (const relation of (trail.at(-1) as Entity).defaultLoaded) {
      if (!trail.includes(relation.target)) loadDefaults(enter(selection, relation, true), [...trail, relation.target]);
      else if (selection === root) enter(selection, relation, true).everyColumn = true;
    }
  };

  if (loaded.length === 0) loadDefaults(root, [entity]);
  for (const path of loaded) {
    const { relations, last } = pathIn("loadedProperties", entity, path, limits);
    const owner = relations.reduce((parent, relation) => enter(parent, relation, false), root);
    if (isRelation(last)) enter(owner, last, false).everyColumn = true;
    else owner.columns.add(last);
  }
  return root;
}

function emptySelection(optional: boolean): Selection {
  return { everyColumn: false, columns: new Set(), relations: new Map(), optional };
}

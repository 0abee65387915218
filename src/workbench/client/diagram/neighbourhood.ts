import type { ModelDescription } from "../../contract.js";
import { foreignKeysOf } from "./foreign-keys.js";

/** Past this, a drawing is slow to lay out and too tangled to read. */
export const MOST_DRAWN = 50;

/** The whole model or, of a large one, the entities that the fewest relations separate from `centre`. */
export function neighbourhood(model: ModelDescription, centre: string): ModelDescription {
  if (model.entities.length <= MOST_DRAWN) return model;
  const keys = foreignKeysOf(model);
  const reached = new Set([centre]);
  // A set's iterator also visits what is added meanwhile, which makes this breadth-first.
  for (const name of reached) {
    for (const { parent, child } of keys) {
      if (reached.size < MOST_DRAWN && (parent === name || child === name)) reached.add(parent).add(child);
    }
  }
  const entities = model.entities
    .filter(({ name }) => reached.has(name))
    .map((entity) => ({ ...entity, relations: entity.relations.filter(({ target }) => reached.has(target)) }));
  return { ...model, entities };
}

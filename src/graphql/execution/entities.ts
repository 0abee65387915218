import type { FieldNode } from "graphql";
import { AmboError, quoted } from "../../common/errors.js";
import { isObject } from "../../common/objects.js";
import type { Entity } from "../../model/model.js";
import { coerce } from "../../model/values/coerce.js";
import { limitExceeded } from "../../plan/limits.js";
import type { Read } from "../../plan/plan.js";
import type { Work } from "../../unit-of-work/work.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import type { Planner } from "../planning/planner.js";

/** Federation's `_entities`. The look-ups of one type share a statement, and each fails by itself. */
export function readEntities(
  { entitiesByType }: PlannableSchema,
  work: Work,
  planner: Planner,
  representations: readonly unknown[],
  nodes: readonly FieldNode[],
): Promise<unknown>[] {
  const { limits } = work.engine;
  if (representations.length > limits.rows)
    throw limitExceeded("rows", limits, "There are too many representations", "Ask for fewer.");
  const reads = new Map<Entity, Read>();
  return representations.map(async (representation) => {
    const given = isObject(representation) ? representation : {};
    const entity = entitiesByType.get(given.__typename as string);
    if (!entity?.key.length) {
      throw new AmboError(
        "BAD_INPUT",
        `A representation's __typename is that of a type with a key, not ${quoted(given.__typename)}.`,
      );
    }
    const read = reads.get(entity) ?? work.authorize({ read: planner.rowOfAbstract(entity, nodes) }).read;
    reads.set(entity, read);
    return work.read({ read, key: entity.key.map((column) => coerce(column, given[column.name])) }, planner.loading);
  });
}

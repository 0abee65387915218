import { LRUCache } from "lru-cache";
import type { LoadOptions } from "../execute/read/load-options.js";
import { hasOneSpelling } from "../execute/read/reader.js";
import { linkTo } from "../model/entity-draft.js";
import type { Column, Entity, Link } from "../model/model.js";
import { allOf, type Comparison, type Filter } from "../plan/filter.js";
import type { Read } from "../plan/plan.js";
import type { Work } from "../unit-of-work/work.js";

/**
 * Runs an authorized read for hand-written code. A field resolver asks once for each parent, with
 * filters that differ only in `{ parentId: { eq } }`. Such equalities become a loader's key, so that
 * the reads of one tick share a statement, as a generated relation's do.
 */
export function readShared(work: Work, read: Read, options: LoadOptions): Promise<unknown> {
  const { entity, filter } = read;
  const conditions = filter.kind === "and" ? filter.filters : [filter];
  const keys = [...new Map(conditions.filter((it) => isKeyed(entity, it)).map((it) => [it.column, it])).values()];
  if (keys.length === 0 || read.call) return work.read({ read }, options);
  const others = allOf(conditions.filter((condition) => !keys.includes(condition as Comparison)));
  const link = linkOn(
    entity,
    keys.map((key) => key.column),
  );
  return work.readLinked(
    link,
    { ...read, filter: others },
    keys.map((key) => key.value),
    options,
  );
}

function isKeyed(entity: Entity, condition: Filter): condition is Comparison {
  if (condition.kind !== "compare" || condition.operator !== "eq") return false;
  const { column } = condition;
  const isPlain = ["int", "bigint", "string"].includes(column.type.kind) && !column.storage.comparedAsText;
  const findsRows = column.indexed || entity.relations.some((it) => it.sourceColumns.includes(column));
  return isPlain && findsRows && hasOneSpelling(column);
}

const MOST_LINKS_AN_ENTITY = 64;
const links = new WeakMap<Entity, LRUCache<string, Link>>();
/** Counts down, away from the model's own ids. */
let lastId = 0;

function linkOn(entity: Entity, columns: readonly Column[]): Link {
  const known = links.get(entity) ?? new LRUCache({ max: MOST_LINKS_AN_ENTITY });
  links.set(entity, known);
  const name = columns.map((column) => column.name).join();
  const link = known.get(name) ?? {
    ...linkTo(entity, { id: --lastId, sourceColumns: columns, targetColumns: columns }),
    // The one row of a unique link is fetched with no regard to the page.
    unique: false,
  };
  known.set(name, link);
  return link;
}

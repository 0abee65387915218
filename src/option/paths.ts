import { AmboError, quoted } from "../common/errors.js";
import { type Column, type Entity, isRelation, type Model, type Relation, visibleColumns } from "../model/model.js";
import { didYouMean } from "../model/name-index.js";
import { checkRelationDepth, type Limits } from "../plan/limits.js";
import { unknownProperty } from "../plan/properties.js";

export interface Path {
  /** The relations that lead to the last property. */
  readonly relations: readonly Relation[];
  readonly last: Column | Relation;
  /** The keys that go on into a JSON column, as they were written. */
  readonly inside?: readonly string[];
}

/** Gives an error its place. `offset` is where in the path the faulty name starts. */
type Locate = (error: AmboError, offset: number) => AmboError;

export function findResource(model: Model, name: string): Entity {
  const entity = model.resources.find(name);
  if (entity) return entity;
  const plurals = model.entities.map((it) => it.plural);
  throw new AmboError("NOT_FOUND", `There is no resource ${quoted(name)}.${didYouMean(name, plurals)}`);
}

/** Follows names joined by dots, as people type them, among the properties that clients may see. */
export function resolvePath(root: Entity, path: string, limits: Limits, locate: Locate, entersJson = false): Path {
  const relations: Relation[] = [];
  for (let entity = root, start = 0; ; ) {
    const dot = path.indexOf(".", start);
    const written = path.slice(start, dot < 0 ? undefined : dot);
    const name = written.trim();
    if (name === "") throw locate(new AmboError("UNKNOWN_PROPERTY", `${quoted(path)} has a stray dot.`), start);
    const property = entity.properties.find(name);
    if (!property) throw locate(unknownProperty(entity, name), start + written.indexOf(name));
    if (isRelation(property)) checkRelationDepth(relations.length + 1, limits);
    if (dot < 0) return { relations, last: property };
    start = dot + 1;
    if (!isRelation(property) && property.type.kind === "json" && entersJson) {
      const inside = path
        .slice(start)
        .split(".")
        .map((key) => key.trim());
      if (inside.includes(""))
        throw locate(new AmboError("UNKNOWN_PROPERTY", `${quoted(path)} has a stray dot.`), start);
      return { relations, last: property, inside };
    }
    if (!isRelation(property)) {
      const fault = `${entity.name}.${property.name} is a column, so it has no property ${quoted(path.slice(start))}.`;
      throw locate(new AmboError("UNKNOWN_PROPERTY", fault), start);
    }
    relations.push(property);
    entity = property.target;
  }
}

/** A path that would do where the client named only a relation. */
export function examplePath({ relations }: Path, last: Relation): string {
  return [...relations, last, ...visibleColumns(last.target).slice(0, 1)].map((it) => it.name).join(".");
}

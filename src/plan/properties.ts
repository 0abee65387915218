import { AmboError, quoted } from "../common/errors.js";
import type { Column, Entity, Relation } from "../model/model.js";
import { didYouMean } from "../model/name-index.js";

/** Who wrote a name. The user's own `code` may use Drizzle's property names, and hidden columns. */
export type Audience = "client" | "code";

export function propertyOf(entity: Entity, name: string, audience: Audience): Column | Relation {
  const own = audience === "code" ? entity.columns.find((column) => column.property === name) : undefined;
  const property = own ?? entity.properties.get(name);
  if (property) return property;
  throw unknownProperty(entity, name);
}

export function unknownProperty(entity: Entity, name: string): AmboError {
  const suggestion = didYouMean(name, entity.properties.names());
  return new AmboError("UNKNOWN_PROPERTY", `${entity.name} has no property ${quoted(name)}.${suggestion}`);
}

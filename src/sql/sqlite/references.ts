import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Reference } from "../compile/dialect.js";
import { hasNoAffinity } from "./values.js";

/** SQLite enforces a foreign key in the collation and affinity of the column that it refers to. A relation does the same. */
export function reference(referenced: Column, referencing: Column): Reference | undefined {
  const { collation } = referenced.storage;
  const converts = hasNoAffinity(referencing) && !hasNoAffinity(referenced) && referenced.type.kind !== "bytes";
  const name = sql.raw(collation === "nocase" || collation === "rtrim" ? collation : "binary");
  const collates = collation ?? referencing.storage.collation;
  const collated = (ref: SQL): SQL => (collates ? sql`${ref} collate ${name}` : ref);
  if (!converts) return collates && { key: collated, seek: (ref, value) => sql`${collated(ref)} = +${value}` };
  return {
    key: (ref) => collated(asInteger(ref)),
    seek: (ref, value) => sql`${collated(ref)} in (${asInteger(value)}, cast(${value} as text))`,
  };
}

/** A column with no type may refer to 7 as 7 or as '7'. */
function asInteger(ref: SQL): SQL {
  return sql`iif(+${ref} = cast(cast(${ref} as integer) as text), cast(${ref} as integer), ${ref})`;
}

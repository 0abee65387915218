import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Reference } from "../compile/dialect.js";
import { hasNoAffinity } from "./values.js";

/** SQLite enforces a foreign key in the collation and affinity of the column that it refers to. A relation does the same. */
export function reference(referenced: Column, referencing: Column): Reference | undefined {
  const { collation } = referenced.storage;
  if (collation !== referencing.storage.collation) {
    const name = sql.raw(collation === "nocase" || collation === "rtrim" ? collation : "binary");
    const key = (ref: SQL): SQL => sql`${ref} collate ${name}`;
    return { key, seek: (ref, value) => sql`${key(ref)} = +${value}` };
  }
  const converts = !hasNoAffinity(referenced) && referenced.type.kind !== "bytes";
  if (collation || !converts || !hasNoAffinity(referencing)) return undefined;
  return { key: asInteger, seek: (ref, value) => sql`${ref} in (${asInteger(value)}, cast(${value} as text))` };
}

/** A column with no type may refer to 7 as 7 or as '7'. */
function asInteger(ref: SQL): SQL {
  return sql`iif(+${ref} = cast(cast(${ref} as integer) as text), cast(${ref} as integer), ${ref})`;
}

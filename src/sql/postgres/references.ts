import { type SQL, sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Reference } from "../compile/dialect.js";
import { holdsText, type PostgresStorage, storageOf } from "./column-types.js";
import { cast } from "./expressions.js";

/**
 * PostgreSQL enforces a foreign key with the type, the equality and the collation of the column that it refers to.
 * A relation does the same. A bare `=` would settle two types or collations otherwise, or not find the type's own.
 */
export function reference(referenced: Column, referencing: Column): Reference | undefined {
  const [ours, theirs] = [storageOf(referenced), storageOf(referencing)];
  const converts = holdsText(ours) && textFamily(ours) !== textFamily(theirs);
  const collates = ours.collationName !== theirs.collationName && !!ours.collationName && !!theirs.collationName;
  if (!converts && !collates && !ours.equals) return undefined;
  const converted = (ref: SQL): SQL => (converts ? cast(ref, ours.engineType) : ref);
  const collated = (ref: SQL, name: string | undefined): SQL =>
    collates ? sql`${ref} collate ${sql.raw(name ?? "")}` : ref;
  // Two deterministic collations agree on what is equal, so the one that the sought column's index has will do.
  const agree = !ours.looseCollation && !theirs.looseCollation;
  return {
    key(ref) {
      if (!ours.equals) return collated(converted(ref), ours.collationName);
      return ours.base === "citext" ? sql`lower(${ref}::text collate "default")` : cast(ref, "text");
    },
    seek(ref: SQL, value: SQL, sought: Column = referenced) {
      const { collationName } = agree ? storageOf(sought) : ours;
      return sql`${converted(ref)} ${sql.raw(ours.equals ?? "=")} ${collated(converted(value), collationName)}`;
    },
  };
}

function textFamily({ base }: PostgresStorage): string {
  return base === "varchar" ? "text" : base;
}

import { type SQL, sql } from "drizzle-orm";
import { chain, textLiteral } from "../compile/fragments.js";

/** Fixed JSON text, or SQL that yields some. */
export type Piece = string | SQL;

/** Joining text is as fast as the engines' JSON functions, and has no limit on the width of a row. */
export function concatenated(pieces: readonly Piece[]): SQL {
  const merged: Piece[] = [];
  for (const piece of pieces) {
    if (typeof piece === "string" && typeof merged.at(-1) === "string") merged[merged.length - 1] += piece;
    else merged.push(piece);
  }
  return chain(
    "||",
    merged.map((piece) => (typeof piece === "string" ? textLiteral(piece) : piece)),
  );
}

export function booleanJson(condition: SQL): SQL {
  return sql`case when ${condition} then 'true' else 'false' end`;
}

import { AmboError } from "../../common/errors.js";
import type { Column, Entity, Relation } from "../../model/model.js";
import { coerce, type Value } from "../../model/values/coerce.js";
import { allOf, EVERYTHING, not, related } from "../../plan/filter.js";
import type { Key, NestedInput, RowInput } from "../../plan/write.js";
import { anyRow, factsOf, findRows, idOf, inChunks, type RowIdentity, readableRows } from "./context.js";
import { childrenOf } from "./delete.js";
import { removeRows, type Writing } from "./rows.js";
import { among } from "./rule-reach.js";
import { validateValues } from "./validate.js";

/** Pairs with nothing in common each take parameters of their own. */
const PAIRS_A_STATEMENT = 500;

export type Via = NonNullable<Relation["via"]>;

/** A child's values with its foreign key to `parent`. The relation may run either way between them. */
export async function link(
  { backend }: Writing,
  child: RowInput["values"],
  relation: Relation,
  parent: RowIdentity,
  through: NestedInput,
): Promise<Map<Column, Value>> {
  const { name, ownsKey, sourceColumns, targetColumns } = relation;
  const [foreignKey, referred] = ownsKey ? [sourceColumns, targetColumns] : [targetColumns, sourceColumns];
  const values = new Map(child);
  for (const [at, column] of foreignKey.entries()) {
    const given = parent.get(referred[at] as Column);
    if (given === null)
      throw new AmboError("BAD_INPUT", `${name} cannot link to a row whose ${referred[at]?.name} is null.`);
    const value = coerce(column, given);
    if (values.has(column) && values.get(column) !== value) {
      throw new AmboError(
        "BAD_INPUT",
        `${column.name} is set through ${name}, and was given another value. Leave it out.`,
      );
    }
    // Only the verdict counts here: any other value would link to another row.
    if (column.settings?.validate) await validateValues(backend, new Map([[column, value]]), through);
    values.set(column, value);
  }
  return values;
}

/** Deletes the parent's links to the rows with these keys. A row that is not linked is left as it is. */
export async function disconnect(
  context: Writing,
  relation: Relation,
  parent: RowIdentity,
  keys: readonly Key[],
): Promise<void> {
  const { toLink, toTarget } = relation.via as Via;
  const links = toLink.target;
  const named = allOf([childrenOf(toLink, [parent]), related(toTarget, among(relation.target.key, keys))]);
  const removable = await context.guard.reachable(links, "delete");
  await removeRows(context, links, allOf([named, removable]));
  // A trigger may keep the row of a link that it has marked as deleted.
  const refused = factsOf(context, links).intercepts.delete ? not(removable) : EVERYTHING;
  const mayBeRefused = context.access !== undefined || factsOf(context, links).hasRowPolicies;
  if (mayBeRefused && (await anyRow(context, links, allOf([named, refused, readableRows(context, links)]))))
    throw new AmboError("FORBIDDEN", `You may not disconnect this ${relation.source.name}'s ${relation.name}.`);
}

/** Those of the link rows that the caller does not see yet, each once. `columns` tell them apart. */
export async function missingLinks(
  context: Writing,
  entity: Entity,
  columns: readonly Column[],
  links: readonly RowInput[],
): Promise<RowInput[]> {
  const pairOf = (row: RowIdentity): Key => columns.map((column) => row.get(column));
  const missing = new Map(links.map((row) => [idOf(pairOf(row.values)), row]));
  const pairs = Array.from(missing.values(), (row) => pairOf(row.values));
  const there = await inChunks(pairs, PAIRS_A_STATEMENT, (chunk) =>
    findRows(context, entity, allOf([among(columns, chunk), readableRows(context, entity)]), { columns, all: true }),
  );
  for (const row of there) missing.delete(idOf(pairOf(row)));
  return [...missing.values()];
}

import { AmboError } from "../common/errors.js";
import type { Entity } from "../model/model.js";
import type { Access } from "./access.js";
import { allOf, type Filter, NOTHING } from "./filter.js";
import type { Field, ListOutput, OrderTerm, Read, RowOutput } from "./plan.js";

/**
 * The policy pass. Adds an entity's row rule wherever the read touches that entity, and refuses any
 * use of a guarded field. An entity that the caller may not read at all is refused at the top of a
 * request, and has no rows when reached through a relation.
 */
export function restrictRoot(read: Read, access: Access): Read {
  if (access.rows(read.entity, "read") === NOTHING) {
    throw new AmboError("FORBIDDEN", `You may not read ${read.entity.plural}.`);
  }
  return restrictRead(read, access);
}

export function restrictRead(read: Read, access: Access): Read {
  const { entity } = read;
  return {
    entity,
    filter: restrictRows(entity, read.filter, access),
    order: read.order.flatMap((term) => restrictTerm(entity, term, access) ?? []),
    page: read.page,
    output: restrictOutput(entity, read.output, access),
  };
}

/** The rows that match a caller's filter, among those that the caller may read. */
export function restrictRows(entity: Entity, filter: Filter, access: Access): Filter {
  return allOf([access.rows(entity, "read"), restrictFilter(entity, filter, access)]);
}

function restrictFilter(entity: Entity, filter: Filter, access: Access): Filter {
  switch (filter.kind) {
    case "constant":
      return filter;
    case "and":
    case "or":
      return { kind: filter.kind, filters: filter.filters.map((inner) => restrictFilter(entity, inner, access)) };
    case "not":
      return { kind: "not", filter: restrictFilter(entity, filter.filter, access) };
    case "related":
      access.requireRead(entity, filter.relation);
      return { ...filter, filter: restrictRows(filter.relation.target, filter.filter, access) };
    default:
      access.requireRead(entity, filter.column);
      return filter;
  }
}

/** A keyless entity's ties are broken only by the columns that the caller may read. */
function restrictTerm(entity: Entity, term: OrderTerm, access: Access): OrderTerm | undefined {
  if (term.implicit) return access.mayRead(term.column) ? term : undefined;
  const path = term.path.map(({ relation }) => {
    access.requireRead(relation.source, relation);
    return { relation, filter: access.rows(relation.target, "read") };
  });
  access.requireRead(path.at(-1)?.relation.target ?? entity, term.column);
  return { ...term, path };
}

function restrictOutput<Output extends ListOutput | RowOutput>(entity: Entity, output: Output, access: Access): Output {
  switch (output.kind) {
    case "object": {
      const fields = (output.fields as readonly Field<Output>[])
        .filter((field) => !field.optional || isReadable(field.output, access))
        .map((field) => ({ key: field.key, output: restrictOutput(entity, field.output, access) }));
      return { kind: "object", fields } as unknown as Output;
    }
    case "rows":
    case "row":
      return { ...output, each: restrictOutput(entity, output.each, access) };
    case "related":
      access.requireRead(entity, output.relation);
      return { ...output, read: restrictRead(output.read, access) };
    case "column":
    case "aggregate":
      access.requireRead(entity, output.column);
      return output;
    default:
      return output;
  }
}

function isReadable(output: ListOutput | RowOutput, access: Access): boolean {
  if (output.kind === "related") return access.mayRead(output.relation);
  return output.kind !== "column" || access.mayRead(output.column);
}

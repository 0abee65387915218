import { AmboError } from "../common/errors.js";
import type { Column, Entity, Grant, Relation } from "../model/model.js";
import type { Access } from "./access.js";
import { allOf, EVERYTHING, type Filter, NOTHING } from "./filter.js";
import { figuresOf } from "./groups.js";
import type { Field, Groups, ListOutput, OrderTerm, Read, RowOutput, Rows, Step } from "./plan.js";

/**
 * The policy pass. Adds an entity's row rule wherever the read touches that entity, and refuses any
 * use of a guarded field. An entity that the caller may not read at all is refused at the top of a
 * request, and has no rows when reached through a relation.
 */
export function restrictRoot(read: Read, access: Access): Read {
  if (read.call) requireGrant(read.call.function.grant, read.call.function.name, access);
  if (access.rows(read.entity, "read") === NOTHING) {
    throw new AmboError("FORBIDDEN", `You may not read ${read.entity.plural}.`);
  }
  return restrictRead(read, access);
}

/** `relation` is the way that the rows are reached, if there is one. */
export function restrictRead(read: Read, access: Access, relation?: Relation): Read {
  const { entity } = read;
  return {
    ...restrictSource(read, access, relation),
    order: read.order.flatMap((term) => restrictTerm(entity, term, access) ?? []),
    page: read.page,
    output: restrictOutput(entity, read.output, access),
  };
}

function restrictSource({ entity, filter, call }: Rows, access: Access, relation: Relation | undefined): Rows {
  const source = relation?.via?.toLink.target ?? (call && entity);
  return {
    entity,
    call,
    filter: restrictRows(entity, filter, access),
    sourceFilter: source && access.rows(source, "read"),
  };
}

function requireGrant(grant: Grant, name: string, access: Access): void {
  if (!access.grants(grant, name)) throw new AmboError("FORBIDDEN", `You may not call ${name}.`);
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
    case "count": {
      const { relation } = filter;
      access.requireRead(entity, filter.shortcut ?? relation);
      const restricted = { ...filter, filter: restrictRows(relation.target, filter.filter, access) };
      const runsCode = relation.call !== undefined || relation.sourceColumns.some(isComputed);
      return runsCode ? onlyIfReadable(entity, restricted, access) : restricted;
    }
    default:
      access.requireRead(entity, filter.column);
      return isComputed(filter.column) ? onlyIfReadable(entity, filter, access) : filter;
  }
}

function isComputed(column: Column): boolean {
  return column.expression !== undefined;
}

/** An engine tests conditions in any order, and an expression that failed on another's row would tell of that row. */
function onlyIfReadable(entity: Entity, filter: Filter, access: Access): Filter {
  const rule = access.rows(entity, "read");
  return rule === EVERYTHING ? filter : { kind: "and", filters: [rule, filter], inTurn: true };
}

/** A keyless entity's ties are broken only by the columns that the caller may read. */
function restrictTerm(entity: Entity, term: OrderTerm, access: Access): OrderTerm | undefined {
  if (term.implicit) return access.mayRead(term.column) ? term : undefined;
  const path = restrictPath(term.path, access);
  const owner = path.at(-1)?.relation.target ?? entity;
  const { over } = term;
  if (over) access.requireRead(owner, over.relation);
  access.requireRead(over?.relation.target ?? owner, term.column);
  return { ...term, path, over: over && { ...over, rows: restrictSource(over.rows, access, over.relation) } };
}

function restrictPath(path: readonly Step[], access: Access): Step[] {
  return path.map(({ relation }) => {
    access.requireRead(relation.source, relation);
    return { relation, filter: access.rows(relation.target, "read") };
  });
}

function restrictGroups(entity: Entity, groups: Groups, access: Access): Groups {
  const by = groups.by.map((term) => {
    const path = restrictPath(term.path, access);
    access.requireRead(path.at(-1)?.relation.target ?? entity, term.column);
    return { ...term, path };
  });
  for (const figure of figuresOf(groups)) access.requireRead(entity, figure);
  return { ...groups, by };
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
      return { ...output, read: restrictRead(output.read, access, output.relation) };
    case "groups":
      return restrictGroups(entity, output, access) as Output;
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

import { type FieldNode, type GraphQLField, getArgumentValues, Kind, type ValueNode } from "graphql";

type Variables = Readonly<Record<string, unknown>>;

/**
 * A field's arguments. In `where`, a field whose variable was omitted is present and undefined, so that
 * `none: { name: $omitted }` is a dropped condition and not the bare `none: {}`.
 */
export function argumentsOf(
  field: GraphQLField<unknown, unknown>,
  node: FieldNode,
  variables: Variables,
): Record<string, unknown> {
  const args = getArgumentValues(field, node, variables);
  const where = node.arguments?.find((argument) => argument.name.value === "where");
  if (where) markOmitted(where.value, args.where, variables);
  return args;
}

function markOmitted(node: ValueNode, value: unknown, variables: Variables): void {
  if (typeof value !== "object" || value === null) return;
  if (node.kind === Kind.LIST) {
    for (const [at, item] of node.values.entries()) markOmitted(item, (value as unknown[])[at], variables);
  }
  if (node.kind !== Kind.OBJECT) return;
  // A lone object stands for a list of one.
  const object = (Array.isArray(value) ? value[0] : value) as Record<string, unknown>;
  for (const { name, value: inner } of node.fields) {
    if (inner.kind === Kind.VARIABLE && !Object.hasOwn(variables, inner.name.value)) object[name.value] = undefined;
    else markOmitted(inner, object[name.value], variables);
  }
}

import { Kind, type OperationDefinitionNode, type TypeNode } from "graphql";
import { checkComparisons, type Limits } from "../../plan/limits.js";

/**
 * Refuses a `where` variable with too many comparisons before graphql-js coerces it, which for megabytes
 * of them takes seconds. The plan's own check is the exact one.
 */
export function checkVariables(
  { variableDefinitions = [] }: OperationDefinitionNode,
  variables: Record<string, unknown>,
  whereTypes: ReadonlySet<string>,
  limits: Limits,
): void {
  for (const { variable, type } of variableDefinitions) {
    if (!whereTypes.has(nameOf(type))) continue;
    checkComparisons(countLeaves(variables[variable.name.value], limits.filterComparisons), limits);
  }
}

function nameOf(type: TypeNode): string {
  return type.kind === Kind.NAMED_TYPE ? type.name.value : nameOf(type.type);
}

/** A list of operands is one leaf. Stops once past `most`, and does not recurse, since the depth is unchecked too. */
function countLeaves(where: unknown, most: number): number {
  const isNested = (value: unknown): value is object => typeof value === "object" && value !== null;
  const pending = [where];
  let leaves = 0;
  while (pending.length > 0 && leaves + pending.length <= most) {
    const value = pending.pop();
    const parts = Array.isArray(value)
      ? value.some(isNested)
        ? value
        : []
      : isNested(value)
        ? Object.values(value)
        : [];
    if (parts.length === 0) leaves++;
    for (const part of parts.slice(0, most + 1)) pending.push(part);
  }
  return leaves + pending.length;
}

import { type DocumentNode, GraphQLError, Kind, parse, type SelectionSetNode } from "graphql";
import type { AmboError } from "../errors.js";
import { type Limits, limitExceeded } from "../plan/limits.js";

/**
 * The refusal that a document's size earns, if any. It comes before validation, whose time grows with
 * the square of the fields. A syntax error is left for Apollo to report.
 */
export function checkDocument(source: string, limits: Limits): AmboError | undefined {
  try {
    const fields = countFields(parse(source, { maxTokens: limits.documentTokens, noLocation: true }));
    if (fields <= limits.documentFields) return undefined;
    return limitExceeded(
      "documentFields",
      limits,
      "The document has too many fields once its fragments are expanded",
      "Split it.",
    );
  } catch (error) {
    if (error instanceof RangeError)
      return limitExceeded("relationDepth", limits, "The document nests too deeply", "Flatten it.");
    if (!(error instanceof GraphQLError) || !error.message.includes("Parsing aborted")) return undefined;
    return limitExceeded(
      "documentTokens",
      limits,
      "The document has too many tokens",
      "Send long values as variables.",
    );
  }
}

/** Each fragment is counted once and then multiplied, so one that expands exponentially costs no more time. */
function countFields({ definitions }: DocumentNode): number {
  const fragments = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  const byName = new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
  const counts = new Map<object, number>();
  const inFragment = (fragment: (typeof fragments)[number]): number => {
    if (!counts.has(fragment)) {
      // A cycle counts as nothing here. Validation refuses it.
      counts.set(fragment, 0);
      counts.set(fragment, inSelections(fragment.selectionSet));
    }
    return counts.get(fragment) ?? 0;
  };
  const inSelections = (selectionSet: SelectionSetNode | undefined): number => {
    let count = 0;
    for (const selection of selectionSet?.selections ?? []) {
      const fragment = selection.kind === Kind.FRAGMENT_SPREAD && byName.get(selection.name.value);
      if (selection.kind === Kind.FRAGMENT_SPREAD) count += fragment ? inFragment(fragment) : 1;
      else count += Number(selection.kind === Kind.FIELD) + inSelections(selection.selectionSet);
    }
    return count;
  };
  const operations = definitions.filter((definition) => definition.kind === Kind.OPERATION_DEFINITION);
  const used = operations.reduce((sum, operation) => sum + inSelections(operation.selectionSet), 0);
  // Validation walks unused fragments too.
  return fragments.reduce((sum, fragment) => sum + (counts.has(fragment) ? 0 : inFragment(fragment)), used);
}

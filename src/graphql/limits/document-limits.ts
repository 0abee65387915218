import {
  type DocumentNode,
  GraphQLError,
  type GraphQLFormattedError,
  Kind,
  Lexer,
  parse,
  type SelectionSetNode,
  Source,
  TokenKind,
} from "graphql";
import type { AmboError } from "../../common/errors.js";
import { type Limits, limitExceeded } from "../../plan/limits.js";

/** graphql-js recurses once for each bracket, and this keeps it far from the end of the stack. */
const DEEPEST_BRACKETS = 1_100;
/** Blank lines are no tokens, but finding an error's line reads them all. */
const LINES_PER_TOKEN = 4;
/** Validation compares in pairs the fields of one name in one place, and the fragments there. */
const MOST_REPEATS = 400;

/**
 * The document, without locations, or the refusal that its size earns. It comes before validation, which
 * takes far longer. Nothing for a syntax error, which is left for Apollo to report.
 */
export function checkDocument(source: string, limits: Limits): DocumentNode | AmboError | undefined {
  if (hasMoreLines(source, LINES_PER_TOKEN * limits.documentTokens)) return tooManyTokens("lines", limits);
  try {
    const document = parse(source, { maxTokens: limits.documentTokens, noLocation: true });
    if (countFields(document) <= limits.documentFields) {
      return (
        checkBrackets(source, limits) ??
        (document.definitions.some(repeatsTooOften) ? tooManyRepeats(limits) : document)
      );
    }
    return limitExceeded(
      "documentFields",
      limits,
      "The document has too many fields once its fragments are expanded",
      "Split it.",
    );
  } catch (error) {
    if (error instanceof RangeError) return checkBrackets(source, limits) ?? selectionsTooDeep(limits);
    const isTooLong = error instanceof GraphQLError && error.message.includes("Parsing aborted");
    return isTooLong ? tooManyTokens("tokens", limits) : undefined;
  }
}

export function variablesTooDeep(limits: Limits): AmboError {
  return limitExceeded(
    "filterDepth",
    limits,
    "The variables nest too deeply",
    'Write each run of "and" or "or" as one list.',
  );
}

/** graphql-js compares fields of one name in pairs, and gives up on too many without saying why. */
export function explainAbortedValidation(error: GraphQLFormattedError, limits: Limits): GraphQLFormattedError {
  if (error.message !== "Validation aborted.") return error;
  const { message, code } = tooManyRepeats(limits);
  return { message, extensions: { code } };
}

function tooManyRepeats(limits: Limits): AmboError {
  const fault =
    "The document has so many copies of a field, or fragments, in one place that it counts as too many fields";
  return limitExceeded("documentFields", limits, fault, "Select each field once.");
}

/** Finds the plain case at once. graphql-js gives up on the others too, but only after much work. */
function repeatsTooOften(node: object): boolean {
  const selections = (node as { selectionSet?: SelectionSetNode }).selectionSet?.selections ?? [];
  if (selections.length > MOST_REPEATS) {
    const counts = new Map<string, number>();
    for (const selection of selections) {
      const key = selection.kind === Kind.FIELD ? (selection.alias ?? selection.name).value : "...";
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
    if (Math.max(...counts.values()) > MOST_REPEATS) return true;
  }
  return selections.some(repeatsTooOften);
}

export function hasMoreLines(source: string, most: number): boolean {
  if (source.length < most) return false;
  const lineBreak = /\r\n|[\n\r]/g;
  for (let lines = 1; lines <= most; lines++) if (!lineBreak.test(source)) return false;
  return true;
}

function tooManyTokens(what: "tokens" | "lines", limits: Limits): AmboError {
  return limitExceeded("documentTokens", limits, `The document has too many ${what}`, "Send long values as variables.");
}

function selectionsTooDeep(limits: Limits): AmboError {
  return limitExceeded("relationDepth", limits, "The document nests too deeply", "Flatten it.");
}

/** Reads no further than the parser did, so it meets no syntax error. */
function checkBrackets(source: string, limits: Limits): AmboError | undefined {
  if (source.length <= DEEPEST_BRACKETS) return undefined;
  const lexer = new Lexer(new Source(source));
  let depth = 0;
  let inArguments = false;
  for (let tokens = 0; tokens < limits.documentTokens; tokens++) {
    const { kind } = lexer.advance();
    if (kind === TokenKind.EOF) break;
    if (kind === TokenKind.PAREN_L || kind === TokenKind.PAREN_R) inArguments = kind === TokenKind.PAREN_L;
    if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R) depth--;
    if ((kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L) && ++depth > DEEPEST_BRACKETS) {
      if (!inArguments) return selectionsTooDeep(limits);
      return limitExceeded(
        "filterDepth",
        limits,
        "An argument nests too deeply",
        'Write each run of "and" or "or" as one list.',
      );
    }
  }
  return undefined;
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

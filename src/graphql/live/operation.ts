import {
  type DocumentNode,
  type ExecutionResult,
  type GraphQLObjectType,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  parse,
  print,
  separateOperations,
  validate,
  visit,
} from "graphql";
import { LRUCache } from "lru-cache";
import { AmboError } from "../../common/errors.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import { clientError } from "../apollo/client-error.js";
import { stringifyResult } from "../apollo/result-json.js";
import type { Served } from "../apollo/served.js";
import type { Context } from "../execution/context.js";
import { executeOperation } from "../execution/execute.js";
import { collectFields } from "../planning/collect-fields.js";

/** A subscription, ready to run on one model. */
export interface Compiled {
  readonly served: Served;
  /** The operation with its fragments, as graphql-js prints them. */
  readonly source: string;
  /** Its field is a generated one, and `operation` is the query that reads it. */
  readonly isLiveQuery: boolean;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
}

const MOST_CACHED_CHARACTERS = 1_000_000;
const sources = new WeakMap<OperationDefinitionNode, string>();
const caches = new WeakMap<Served, LRUCache<string, Compiled>>();

export function sourceOf(document: DocumentNode, operation: OperationDefinitionNode): string {
  const source = sources.get(operation) ?? print(separateOperations(document)[operation.name?.value ?? ""] ?? document);
  sources.set(operation, source);
  return source;
}

/** Subscribers with one text share its document, and so its plans. `isValid` is false where another model validated it. */
export function compile(served: Served, source: string, isValid: boolean): Compiled {
  const cache =
    caches.get(served) ?? new LRUCache({ maxSize: MOST_CACHED_CHARACTERS, sizeCalculation: (_, key) => key.length });
  caches.set(served, cache);
  const compiled = cache.get(source) ?? compileAnew(served, source, isValid);
  cache.set(source, compiled);
  return compiled;
}

function compileAnew(served: Served, source: string, isValid: boolean): Compiled {
  const { schema, subscriptions } = served.types;
  // Locations would keep every token for as long as the subscription lasts.
  const written = parse(source, { noLocation: true });
  const [invalid] = isValid ? [] : validate(schema, written);
  if (invalid) throw noLongerValid(invalid);
  const fragments = written.definitions.filter((it) => it.kind === Kind.FRAGMENT_DEFINITION);
  const scope = {
    schema,
    fragments: Object.fromEntries(fragments.map((it) => [it.name.value, it])),
    variableValues: {},
  };
  const root = schema.getSubscriptionType() as GraphQLObjectType;
  const [field] = [...collectFields(scope, root, [operationOf(written)]).values()].flat();
  const isLiveQuery = field === undefined || subscriptions.has(field.name.value);
  const document = isLiveQuery
    ? visit(written, {
        OperationDefinition: { leave: (node) => ({ ...node, operation: OperationTypeNode.QUERY }) },
        NamedType: (node) =>
          node.name.value === root.name
            ? { ...node, name: { ...node.name, value: schema.getQueryType()?.name } }
            : undefined,
      })
    : written;
  return { served, source, isLiveQuery, document, operation: operationOf(document) };
}

function operationOf({ definitions }: DocumentNode): OperationDefinitionNode {
  return definitions.find((it) => it.kind === Kind.OPERATION_DEFINITION) as OperationDefinitionNode;
}

function noLongerValid({ message }: Error): AmboError {
  return new AmboError("BAD_INPUT", `The schema has changed, and the subscription no longer fits it: ${message}`);
}

/** One answer or event, as JSON. It throws what says nothing of the data: a lost database, a timeout or a changed schema. */
export async function answerOf(
  { served, document, operation }: Compiled,
  scope: RequestScope,
  variables: Record<string, unknown> | undefined,
  context: Omit<Context, "work">,
  rootValue?: unknown,
): Promise<string> {
  const request = { document, operation, operationName: undefined, variables, context, rootValue, everyField: false };
  const { data, errors } = await executeOperation(served.types, scope, request);
  if (errors?.[0] && data === undefined) throw noLongerValid(errors[0]);
  for (const { originalError: cause } of errors ?? []) {
    if (cause instanceof AmboError && (cause.code === "UNAVAILABLE" || cause.code === "TIMEOUT")) throw cause;
  }
  return resultJson({ data, errors }, scope);
}

/** With its errors as Apollo gives a query's. */
export function resultJson(
  { data, errors }: { [Key in "data" | "errors"]?: ExecutionResult[Key] | undefined },
  scope: RequestScope,
): string {
  const shown = errors?.map((error) => {
    const formatted = clientError(error, scope).toJSON();
    const { http: _, code = "INTERNAL_SERVER_ERROR", ...others } = formatted.extensions ?? {};
    return { ...formatted, extensions: { ...others, code } };
  });
  return stringifyResult({ ...(shown && { errors: shown }), ...(data !== undefined && { data }) });
}

import { type DocumentNode, getOperationAST, type OperationDefinitionNode } from "graphql";
import { LRUCache } from "lru-cache";
import type { Engine } from "../../unit-of-work/engine.js";
import { InputLimits } from "../limits/input-limits.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import { shadowsObjectMembers } from "./variables.js";

// A parsed document takes some hundred times the memory of its text.
const MOST_CACHED_CHARACTERS = 300_000;

/** The allow-list, as GraphQL requests meet it. */
export interface DocumentList {
  documentById(id: string): string | undefined;
  /** White space, commas and comments do not count. */
  hasDocument(source: string): boolean;
  /** Throws unless the `getOption` field may be given these arguments. */
  requireOptionField(resource: string, option: unknown): void;
}

/** What the GraphQL route serves for as long as one model stands. */
export class Served {
  readonly engine: Engine;
  readonly types: PlannableSchema;
  /** Undefined where every operation may run. */
  readonly listed: DocumentList | undefined;
  readonly inputLimits: InputLimits;
  readonly shadowsObjectMembers: boolean;
  /** The documents that are known to be valid, listed and within the limits, by their text. */
  readonly documents = new LRUCache<string, DocumentNode>({
    maxSize: MOST_CACHED_CHARACTERS,
    sizeCalculation: (_, source) => source.length + 100,
  });

  constructor(engine: Engine, types: PlannableSchema, listed: DocumentList | undefined) {
    this.engine = engine;
    this.types = types;
    this.listed = listed;
    this.inputLimits = new InputLimits(types.schema, types.entitiesByInput, engine.limits);
    this.shadowsObjectMembers = shadowsObjectMembers(types.schema);
  }

  /** The text of the document that a request sends, or names by its listed id. */
  sourceOf({ query, extensions }: { query?: unknown; extensions?: unknown }): string | undefined {
    const { persistedQuery } = Object(extensions);
    if (persistedQuery && !this.listed) return undefined;
    if (query) return typeof query === "string" ? query : undefined;
    return persistedQuery ? this.listed?.documentById(String(persistedQuery.sha256Hash)) : undefined;
  }
}

export function operationIn(document: DocumentNode, name: unknown): OperationDefinitionNode | undefined {
  return name == null || typeof name === "string" ? (getOperationAST(document, name) ?? undefined) : undefined;
}

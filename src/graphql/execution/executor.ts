import {
  defaultTypeResolver,
  type ExecutionResult,
  type FieldNode,
  type GraphQLAbstractType,
  GraphQLError,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  getArgumentValues,
  getNamedType,
  locatedError,
  responsePathAsArray,
} from "graphql";
import { quoted } from "../../common/errors.js";
import { OpenJson } from "../../execute/read/open-json.js";
import { RawJson } from "../../model/values/raw-json.js";
import { TYPE_KEY } from "../../plan/plan.js";
import type { Work } from "../../unit-of-work/work.js";
import type { AnyField, PlannableSchema } from "../planning/plannable-schema.js";
import type { Owners, Selected } from "../planning/selections.js";
import { allValues, type Eventual, ignoreRejections, isThenable, whenReady } from "./eventual.js";
import type { Prepared } from "./prepare.js";

type Path = GraphQLResolveInfo["path"];
type Data = Record<string, unknown>;

/** A field being completed. Beneath a field that plans, values are the response already, and there is no `info`. */
interface Site {
  readonly nodes: readonly FieldNode[];
  readonly info: GraphQLResolveInfo | undefined;
}

/**
 * Runs an operation as the specification's "Execution" says, with graphql-js's errors and nulls, but calls only
 * the resolvers that it must. What a plan has read stays as it came, often as unparsed JSON, and is entered only
 * on the way to a hand-written field.
 */
export class Executor {
  private readonly types: PlannableSchema;
  private readonly prepared: Prepared;
  private readonly work: Work;
  private readonly context: object;
  private readonly rootValue: unknown;
  private readonly errors: GraphQLError[] = [];
  /** The places that an error has made null. Later errors beneath them are dropped. */
  private readonly nulled = new Set<Path | undefined>();

  constructor(types: PlannableSchema, prepared: Prepared, work: Work, context: object, rootValue: unknown) {
    this.types = types;
    this.prepared = prepared;
    this.work = work;
    this.context = context;
    this.rootValue = rootValue;
  }

  async run(type: GraphQLObjectType): Promise<ExecutionResult> {
    const { operation, roots } = this.prepared;
    let data: Data | null = null;
    try {
      data = await (operation.operation === "mutation"
        ? this.inTurn(type, roots)
        : this.object(type, roots, this.rootValue, undefined, false));
    } catch (error) {
      this.report(error as GraphQLError, undefined);
    }
    return this.errors.length > 0 ? { errors: this.errors, data } : { data };
  }

  private async inTurn(type: GraphQLObjectType, owners: Owners): Promise<Data> {
    const data: Data = Object.create(null);
    for (const selected of this.prepared.selections.at(owners, type).fields) {
      data[selected.key] = await this.resolved(type, selected, this.rootValue, undefined);
    }
    return data;
  }

  private object(
    type: GraphQLObjectType,
    owners: Owners,
    source: unknown,
    path: Path | undefined,
    isPlanned: boolean,
  ): Eventual<Data> {
    const data: Data = {};
    let isWaiting = false;
    try {
      for (const selected of this.prepared.selections.at(owners, type).fields) {
        const value = isPlanned
          ? this.planned(type, selected, source as Data, path)
          : this.resolved(type, selected, source, path);
        if (selected.key === "__proto__") Object.setPrototypeOf(data, null);
        data[selected.key] = value;
        isWaiting ||= value instanceof Promise;
      }
    } catch (error) {
      if (!isWaiting) throw error;
      return allValues(data).finally(() => Promise.reject(error));
    }
    return isWaiting ? allValues(data) : data;
  }

  /** Fills the open fields of an object that the database wrote, and gives its finished JSON. */
  private filled(type: GraphQLObjectType, owners: Owners, source: OpenJson, path: Path): Eventual<RawJson> {
    const values: unknown[] = [];
    let isWaiting = false;
    try {
      for (const selected of this.prepared.selections.openAt(owners, type)) {
        const { key, nodes, field } = selected;
        const value = selected.isHole
          ? this.resolved(type, selected, source, path)
          : this.guarded(
              (field as AnyField).type,
              { nodes, info: undefined },
              { prev: path, key, typename: type.name },
              source.inner[values.length],
            );
        values.push(value);
        isWaiting ||= value instanceof Promise;
      }
    } catch (error) {
      if (!isWaiting) throw error;
      return Promise.all(values).then(
        () => Promise.reject(error),
        () => Promise.reject(error),
      );
    }
    return isWaiting ? Promise.all(values).then((ready) => source.filledWith(ready)) : source.filledWith(values);
  }

  private planned(parent: GraphQLObjectType, selected: Selected, source: Data, prev: Path | undefined): unknown {
    const { key, field, nodes } = selected;
    if (!field || selected.isHole) return this.resolved(parent, selected, source, prev);
    if (!nodes[0]?.selectionSet || !this.prepared.selections.hasHoles(nodes, getNamedType(field.type)))
      return source[key];
    return this.guarded(field.type, { nodes, info: undefined }, { prev, key, typename: parent.name }, source[key]);
  }

  private resolved(
    parentType: GraphQLObjectType,
    { key, field, nodes, plans }: Selected,
    source: unknown,
    prev: Path | undefined,
  ): unknown {
    if (!field) return parentType.name;
    const { types, prepared, rootValue } = this;
    const { fragments, operation, variableValues } = prepared;
    const path = { prev, key, typename: parentType.name };
    const info: GraphQLResolveInfo = {
      fieldName: field.name,
      fieldNodes: nodes,
      returnType: field.type,
      parentType,
      path,
      schema: types.schema,
      fragments,
      rootValue,
      operation,
      variableValues,
    };
    let result: unknown;
    try {
      const args = field.args.length > 0 ? getArgumentValues(field, nodes[0] as FieldNode, variableValues) : {};
      result = (field.resolve as NonNullable<AnyField["resolve"]>)(source, args, this.context, info);
    } catch (error) {
      return this.failed(error, field.type, nodes, path);
    }
    return this.guarded(field.type, { nodes, info: plans ? undefined : info }, path, result);
  }

  /** Completes a field or a list's item, each of which turns an error into null where it may. */
  private guarded(type: GraphQLOutputType, site: Site, path: Path, result: unknown): unknown {
    try {
      const completed = isThenable(result)
        ? Promise.resolve(result).then((value) => this.completed(type, site, path, value))
        : this.completed(type, site, path, result);
      return completed instanceof Promise
        ? completed.catch((error) => this.failed(error, type, site.nodes, path))
        : completed;
    } catch (error) {
      return this.failed(error, type, site.nodes, path);
    }
  }

  private completed(outer: GraphQLOutputType, site: Site, path: Path, value: unknown): unknown {
    const { nodes, info } = site;
    if (value instanceof Error) throw value;
    const type = outer instanceof GraphQLNonNull ? outer.ofType : outer;
    if (value == null) {
      if (type !== outer) throw new Error(`Cannot return null for non-nullable field ${nameAt(site, path)}.`);
      return null;
    }
    if (!info) {
      if (value instanceof RawJson) return value;
      if (!(value instanceof OpenJson) && !this.prepared.selections.hasHoles(nodes, getNamedType(type))) return value;
    }

    if (type instanceof GraphQLList) return this.list(type.ofType, site, path, value);
    if (type instanceof GraphQLObjectType) return this.row(type, site, path, value);
    if ("serialize" in type) {
      const serialized = type.serialize(value);
      if (serialized == null) {
        throw new Error(
          `Expected \`${type}.serialize(${quoted(value)})\` to return non-nullable value, returned: ${serialized}`,
        );
      }
      this.work.countInAnswer(serialized, String(path.key).length);
      return serialized;
    }
    const name = info
      ? (type.resolveType ?? defaultTypeResolver)(value, this.context, info, type)
      : (value as Data)[TYPE_KEY];
    // A planned row names its type only where that type has holes.
    if (!info && !name) return value;
    return whenReady(name, (known) => this.row(this.concrete(type, known, site, path), site, path, value));
  }

  private list(itemType: GraphQLOutputType, site: Site, path: Path, value: unknown): Eventual<unknown[]> {
    if (typeof value !== "object" || !(Symbol.iterator in (value as object))) {
      throw new GraphQLError(`Expected Iterable, but did not find one for field "${nameAt(site, path)}".`);
    }
    const items: unknown[] = [];
    try {
      for (const item of value as Iterable<unknown>) {
        items.push(this.guarded(itemType, site, { prev: path, key: items.length, typename: undefined }, item));
      }
    } catch (error) {
      ignoreRejections(items);
      throw error;
    }
    return items.some(isThenable) ? Promise.all(items) : items;
  }

  private row(type: GraphQLObjectType, { nodes, info }: Site, path: Path, value: unknown): Eventual<Data | RawJson> {
    if (value instanceof OpenJson) return this.filled(type, nodes, value, path);
    if (!info || !type.isTypeOf) return this.object(type, nodes, value, path, !info);
    return whenReady(type.isTypeOf(value, this.context, info), (isOfType) => {
      if (isOfType) return this.object(type, nodes, value, path, false);
      throw new GraphQLError(`Expected value of type "${type.name}" but got: ${quoted(value)}.`, { nodes });
    });
  }

  private concrete(abstract: GraphQLAbstractType, name: unknown, site: Site, path: Path): GraphQLObjectType {
    const { schema } = this.types;
    const type = typeof name === "string" ? schema.getType(name) : undefined;
    if (type instanceof GraphQLObjectType && schema.isSubType(abstract, type)) return type;
    throw new GraphQLError(
      `Abstract type "${abstract.name}" must resolve to one of its object types for field "${nameAt(site, path)}", not to ${quoted(name)}.`,
      { nodes: site.nodes },
    );
  }

  private failed(thrown: unknown, type: GraphQLOutputType, nodes: readonly FieldNode[], path: Path): null {
    const error = locatedError(thrown, nodes, responsePathAsArray(path));
    if (type instanceof GraphQLNonNull) throw error;
    this.report(error, path);
    return null;
  }

  private report(error: GraphQLError, path: Path | undefined): void {
    for (let place = path; place; place = place.prev) if (this.nulled.has(place)) return;
    if (this.nulled.has(undefined)) return;
    this.nulled.add(path);
    this.errors.push(error);
  }
}

/** Such as `Album.title`. */
function nameAt({ nodes }: Site, path: Path): string {
  let place = path;
  while (!place.typename && place.prev) place = place.prev;
  return `${place.typename}.${nodes[0]?.name.value}`;
}

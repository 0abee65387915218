import { type FieldNode, type GraphQLField, type GraphQLObjectType, getNamedType } from "graphql";
import { type Column, type Entity, isRelation } from "../../model/model.js";
import { coerce } from "../../model/values/coerce.js";
import type { ValueForm } from "../../model/values/forms.js";
import { readOption } from "../../option/option.js";
import { findResource } from "../../option/paths.js";
import { planOption } from "../../option/plan-option.js";
import { decodeNodeId } from "../../plan/cursor.js";
import { checkRelationDepth } from "../../plan/limits.js";
import { readOrderBy, relatedRow } from "../../plan/order.js";
import { readPage } from "../../plan/page.js";
import {
  type AggregateFunction,
  type Constant,
  type Field,
  type ListOutput,
  type Page,
  type Read,
  type RootRead,
  type RowOutput,
  readOfOne,
} from "../../plan/plan.js";
import type { Audience } from "../../plan/properties.js";
import { drizzleField, filterOf } from "../../repository/query.js";
import type { ConnectionArguments } from "../../repository/types.js";
import type { Additions } from "../../repository/unit-of-work.js";
import type { Engine } from "../../unit-of-work/engine.js";
import type { ModelSchema } from "../schema/build-schema.js";
import type { GeneratedQuery } from "../schema/root-fields.js";
import { argumentsOf } from "./arguments.js";
import { collectFields, type OperationScope } from "./collect-fields.js";

/** In a planned row: the name of its type. No response key can start with `$`. */
export const PLANNED_TYPE = "$type";
/** In a planned row: the `@Root()` of its hand-written fields. */
export const PLANNED_ROOT = "$root";

/** A schema with what the planner must know of its hand-written fields. */
export interface PlannableSchema extends ModelSchema {
  /** The hand-written fields of generated types, with the columns that each needs. Undefined is every column. */
  readonly handWritten: ReadonlyMap<AnyField, readonly Column[] | undefined>;
  readonly additions: Additions;
}

export type AnyField = GraphQLField<unknown, unknown>;
type Nodes = readonly FieldNode[];

/**
 * Turns selections into plans whose output has the response's own keys. For a `response`, the output
 * is the answer itself. For `resolvers`, it is what graphql-js then walks, beside hand-written fields.
 */
export class Planner {
  /** A `response` plan met a field that only a resolver can answer, and is of no use. */
  needsResolvers = false;
  private readonly engine: Engine;
  private readonly types: PlannableSchema;
  private readonly scope: OperationScope;
  private readonly target: "response" | "resolvers";
  private readonly form: ValueForm;

  constructor(engine: Engine, types: PlannableSchema, scope: OperationScope, target: "response" | "resolvers") {
    this.engine = engine;
    this.types = types;
    this.scope = scope;
    this.target = target;
    this.form = target === "response" ? "graphql" : "canonical";
  }

  root(query: GeneratedQuery, field: AnyField, nodes: Nodes): RootRead {
    const { model, limits, getOption } = this.engine;
    const args = this.argumentsOf(field, nodes);
    switch (query.kind) {
      case "many":
        return { read: this.connection(query.entity, args, "client", field, nodes) };
      case "one":
        return {
          read: this.oneRow(query.entity, nodes),
          key: query.entity.key.map((column) => coerce(column, args[column.name])),
        };
      case "node": {
        const { entity, key } = decodeNodeId(args.nodeId as string, model);
        return { read: this.oneRow(entity, nodes), key };
      }
      case "getOption": {
        const entity = findResource(model, args.resource as string);
        return { read: planOption(entity, readOption(args.option, limits), { limits, getOption, audience: "client" }) };
      }
    }
  }

  oneRow(entity: Entity, nodes: Nodes): Read {
    return readOfOne(entity, this.row(entity, nodes, 0));
  }

  connection(
    entity: Entity,
    args: ConnectionArguments,
    audience: Audience,
    field: AnyField,
    nodes: Nodes,
    depth = 0,
  ): Read {
    const { limits } = this.engine;
    const order = readOrderBy(entity, args.orderBy, audience);
    const filter = filterOf(entity, args, audience, limits);
    const page = readPage(entity, order, args, limits);
    const output = this.object<ListOutput>(field, nodes, (part, partNodes) =>
      this.connectionPart(entity, page, part, partNodes, depth),
    );
    return { entity, filter, order, page, output };
  }

  /** One generated field of a row. */
  rowField(entity: Entity, field: AnyField, nodes: Nodes, depth = 0): RowOutput {
    const property = entity.properties.get(field.name);
    if (!property) return { kind: "nodeId" };
    if (!isRelation(property)) return { kind: "column", column: property, form: this.form };
    checkRelationDepth(depth + 1, this.engine.limits);
    if (property.kind === "one") return relatedRow(property, this.row(property.target, nodes, depth + 1));
    const read = this.connection(property.target, this.argumentsOf(field, nodes), "client", field, nodes, depth + 1);
    return { kind: "related", relation: property, read };
  }

  private row(entity: Entity, nodes: Nodes, depth: number): RowOutput {
    const type = this.scope.schema.getType(entity.name) as GraphQLObjectType;
    const needed: (readonly Column[] | undefined)[] = [];
    const fields = this.fields<RowOutput>(type, nodes, (field, fieldNodes) => {
      if (!this.types.handWritten.has(field)) return this.rowField(entity, field, fieldNodes, depth);
      needed.push(this.types.handWritten.get(field));
      return undefined;
    });
    if (needed.length > 0) {
      this.needsResolvers = true;
      fields.push({ key: PLANNED_ROOT, output: rootOf(entity, needed) });
    }
    if (this.target === "resolvers")
      fields.push({ key: PLANNED_TYPE, output: { kind: "constant", value: entity.name } });
    return { kind: "object", fields };
  }

  private connectionPart(entity: Entity, page: Page, field: AnyField, nodes: Nodes, depth: number): ListOutput {
    switch (field.name) {
      case "nodes":
        return { kind: "rows", each: this.row(entity, nodes, depth) };
      case "edges": {
        const each = this.object<RowOutput>(field, nodes, (part, partNodes) =>
          part.name === "cursor" ? { kind: "cursor" } : this.row(entity, partNodes, depth),
        );
        return { kind: "rows", each };
      }
      case "pageInfo":
        return this.object<ListOutput>(field, nodes, ({ name }) =>
          name === page.closed ? { kind: "constant", value: false } : { kind: name as "hasNextPage" },
        );
      case "aggregate":
        return this.object<ListOutput>(field, nodes, (figures, figureNodes) =>
          this.object<ListOutput>(figures, figureNodes, (part) => ({
            kind: "aggregate",
            function: figures.name as AggregateFunction,
            column: entity.properties.get(part.name) as Column,
            form: this.form,
          })),
        );
      default:
        return { kind: "totalCount" };
    }
  }

  private object<Output>(
    field: AnyField,
    nodes: Nodes,
    plan: (field: AnyField, nodes: Nodes) => Output,
  ): { kind: "object"; fields: Field<Output | Constant>[] } {
    return { kind: "object", fields: this.fields(getNamedType(field.type) as GraphQLObjectType, nodes, plan) };
  }

  private fields<Output>(
    type: GraphQLObjectType,
    owners: Nodes,
    plan: (field: AnyField, nodes: Nodes) => Output | undefined,
  ): Field<Output | Constant>[] {
    const fields: Field<Output | Constant>[] = [];
    for (const [key, nodes] of collectFields(this.scope, type, owners)) {
      const field = type.getFields()[(nodes[0] as FieldNode).name.value];
      const output = field ? plan(field, nodes) : ({ kind: "constant", value: type.name } as const);
      if (output) fields.push({ key, output });
    }
    return fields;
  }

  private argumentsOf(field: AnyField, [node]: Nodes): Record<string, unknown> {
    return argumentsOf(field, node as FieldNode, this.scope.variableValues);
  }
}

/** The key, and what the hand-written fields need. The policy refuses a column that was named, and drops any other. */
function rootOf(entity: Entity, needed: readonly (readonly Column[] | undefined)[]): RowOutput {
  const named = new Set([...entity.key, ...needed.flatMap((columns) => columns ?? [])]);
  const columns = needed.includes(undefined) ? entity.columns : [...named];
  return { kind: "object", fields: columns.map((column) => drizzleField(column, !named.has(column))) };
}

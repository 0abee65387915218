import { type FieldNode, type GraphQLObjectType, getNamedType } from "graphql";
import { FOR_CLIENT, FOR_RESPONSE, type LoadOptions } from "../../execute/read/load-options.js";
import type { AggregateFunction } from "../../model/model.js";
import { type Column, type DatabaseFunction, type Entity, isConnection, isRelation } from "../../model/model.js";
import { coerce } from "../../model/values/coerce.js";
import type { ValueForm } from "../../model/values/forms.js";
import { readOption } from "../../option/option.js";
import { findResource } from "../../option/paths.js";
import { planOption } from "../../option/plan-option.js";
import { orderAsCalled, readCall, returnedOrder } from "../../plan/calls.js";
import { decodeNodeId } from "../../plan/cursor.js";
import { EVERYTHING, hasValues } from "../../plan/filter.js";
import { readGroups } from "../../plan/groups.js";
import { checkRelationDepth } from "../../plan/limits.js";
import { readOrderBy, relatedRow } from "../../plan/order.js";
import { readPage } from "../../plan/page.js";
import {
  type Constant,
  EVERY_ROW,
  type Field,
  type ListOutput,
  type Page,
  type Read,
  ROOT_KEY,
  type RootRead,
  type RowOutput,
  readOfOne,
  TYPE_KEY,
} from "../../plan/plan.js";
import type { Audience } from "../../plan/properties.js";
import { drizzleField, filterOf } from "../../repository/query.js";
import type { ConnectionArguments } from "../../repository/types.js";
import type { Engine } from "../../unit-of-work/engine.js";
import type { GeneratedQuery } from "../schema/root-fields.js";
import { argumentsOf } from "./arguments.js";
import { groupOutput } from "./group-output.js";
import type { AnyField, PlannableSchema } from "./plannable-schema.js";
import type { Selections } from "./selections.js";

type Nodes = readonly FieldNode[];

/**
 * Whom a plan's output is for. A `response` is the answer itself, but for its holes: the hand-written fields, which get
 * the columns that they need under `ROOT_KEY`. For `resolvers`, it is what graphql-js then walks field by field.
 */
export type Target = "response" | "resolvers";

/** Turns one request's selections into plans whose output has the response's own keys. */
export class Planner {
  /** How its plans are to be run. */
  readonly loading: LoadOptions;
  readonly target: Target;
  private readonly engine: Engine;
  private readonly types: PlannableSchema;
  private readonly selections: Selections;
  private readonly variables: Readonly<Record<string, unknown>>;
  private readonly form: ValueForm;
  /** Counts the fields planned so far whose arguments have a variable. */
  private variableUses = 0;

  constructor(
    engine: Engine,
    types: PlannableSchema,
    selections: Selections,
    variables: Planner["variables"],
    target: Target,
  ) {
    this.engine = engine;
    this.types = types;
    this.selections = selections;
    this.variables = variables;
    this.target = target;
    this.form = target === "response" ? "graphql" : "canonical";
    this.loading = target === "response" ? FOR_RESPONSE : FOR_CLIENT;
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
      case "unique": {
        const filter = hasValues(
          query.columns,
          query.columns.map((column) => args[column.name]),
        );
        return { read: { ...this.oneRow(query.entity, nodes), filter } };
      }
      case "call":
        return { read: this.called(query.function, field, nodes, 0) };
      case "node": {
        const { entity, key } = decodeNodeId(args.nodeId as string, model);
        return { read: this.rowOfAbstract(entity, nodes), key };
      }
      case "getOption": {
        const entity = findResource(model, args.resource as string);
        return { read: planOption(entity, readOption(args.option, limits), { limits, getOption, audience: "client" }) };
      }
    }
  }

  /** Under an interface or a union, whoever resolves the holes must be told which type the row has. */
  rowOfAbstract(entity: Entity, nodes: Nodes): Read {
    return readOfOne(entity, this.row(entity, nodes, 0, true));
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
    called?: DatabaseFunction,
  ): Read {
    const { limits } = this.engine;
    const order = orderAsCalled(called, readOrderBy(entity, args.orderBy, audience));
    const filter = filterOf(entity, args, audience, limits);
    const page = readPage(entity, order, args, limits);
    const output = this.object<ListOutput>(field, nodes, (part, partNodes) =>
      this.connectionPart(entity, page, part, partNodes, depth),
    );
    return { entity, filter, order, page, output };
  }

  /** One generated field of a row. */
  rowField(entity: Entity, field: AnyField, nodes: Nodes, depth = 0): RowOutput {
    const property = entity.calls.find(({ name }) => name === field.name) ?? entity.properties.get(field.name);
    if (!property) return { kind: "nodeId" };
    if (!isRelation(property)) return this.column(property);
    checkRelationDepth(depth + 1, this.engine.limits);
    if (property.call)
      return { kind: "related", relation: property, read: this.called(property.call, field, nodes, depth + 1) };
    if (property.kind === "one") return relatedRow(property, this.row(property.target, nodes, depth + 1));
    const read = this.connection(property.target, this.argumentsOf(field, nodes), "client", field, nodes, depth + 1);
    return { kind: "related", relation: property, read };
  }

  private called(called: DatabaseFunction, field: AnyField, nodes: Nodes, depth: number): Read {
    const { target: entity, returns } = called;
    const args = this.argumentsOf(field, nodes);
    const call = readCall(called, args);
    const order = [returnedOrder(called)];
    if (isConnection(called)) return { ...this.connection(entity, args, "client", field, nodes, depth, called), call };
    const named = (name: string): RowOutput => this.column(entity.properties.get(name) as Column);
    const each = {
      rows: () => this.row(entity, nodes, depth),
      record: () => this.object<RowOutput>(field, nodes, ({ name }) => named(name)),
      scalar: () => named("value"),
      void: (): RowOutput => ({ kind: "constant", value: true }),
    }[returns]();
    if (!called.returnsSet || returns === "void") return { ...readOfOne(entity, each), call };
    return { entity, call, filter: EVERYTHING, order, page: EVERY_ROW, output: { kind: "rows", each } };
  }

  private column(column: Column): RowOutput {
    return { kind: "column", column, form: this.form };
  }

  private row(entity: Entity, nodes: Nodes, depth: number, namesItsType = false): RowOutput {
    const type = this.types.schema.getType(entity.name) as GraphQLObjectType;
    return this.kept(type, nodes, () => {
      const needed: (readonly Column[] | undefined)[] = [];
      const fields = this.fields<RowOutput>(type, nodes, (field, fieldNodes) => {
        if (!this.types.handWritten.has(field)) return this.rowField(entity, field, fieldNodes, depth);
        needed.push(this.types.handWritten.get(field));
        return { kind: "hole" };
      });
      if (needed.length > 0) fields.push({ key: ROOT_KEY, output: rootOf(entity, needed) });
      if (this.target === "resolvers" || (namesItsType && this.selections.hasHoles(nodes, type))) {
        fields.push({ key: TYPE_KEY, output: { kind: "constant", value: entity.name } });
      }
      return { kind: "object", fields };
    });
  }

  /** A row's output that no variable went into is the same for every request. */
  private kept(type: GraphQLObjectType, nodes: Nodes, plan: () => RowOutput): RowOutput {
    const place = this.selections.at(nodes, type);
    if (place.plan) return place.plan;
    const usesBefore = this.variableUses;
    const output = plan();
    if (this.variableUses === usesBefore) place.plan = output;
    return output;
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
      case "groups": {
        const groups = readGroups(
          entity,
          this.argumentsOf(field, nodes),
          { audience: "client", strict: false },
          this.engine.limits,
        );
        return {
          ...groups,
          each: groupOutput(entity, groups.by, this.form, (...given) => this.object(...given))(field, nodes),
        };
      }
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
    plan: (field: AnyField, nodes: Nodes) => Output,
  ): Field<Output | Constant>[] {
    const fields: Field<Output | Constant>[] = [];
    for (const { key, nodes, field, usesVariables } of this.selections.at(owners, type).fields) {
      if (usesVariables) this.variableUses++;
      const output = field ? plan(field, nodes) : ({ kind: "constant", value: type.name } as const);
      fields.push({ key, output });
    }
    return fields;
  }

  private argumentsOf(field: AnyField, [node]: Nodes): Record<string, unknown> {
    return argumentsOf(field, node as FieldNode, this.variables);
  }
}

/** The key, and what the hand-written fields need. The policy refuses a column that was named, and drops any other. */
function rootOf(entity: Entity, needed: readonly (readonly Column[] | undefined)[]): RowOutput {
  const named = new Set([...entity.key, ...needed.flatMap((columns) => columns ?? [])]);
  const columns = needed.includes(undefined) ? entity.columns : [...named];
  return { kind: "object", fields: columns.map((column) => drizzleField(column, !named.has(column))) };
}

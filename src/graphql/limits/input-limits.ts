import {
  type DocumentNode,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  type OperationDefinitionNode,
  separateOperations,
  TypeInfo,
  typeFromAST,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { isObject } from "../../common/objects.js";
import type { Entity } from "../../model/model.js";
import { checkComparisons, type Limits, limitExceeded } from "../../plan/limits.js";

/** How an input type counts. One that is neither, such as a user's own, counts as a row where it stands in a list. */
type Role = "filter" | "row" | undefined;

interface Input {
  readonly type: GraphQLInputObjectType;
  readonly role: Role;
  /** Those of its fields that take input objects. */
  readonly fields: { readonly name: string; readonly place: Place }[];
}

interface Place {
  readonly input: Input;
  readonly isList: boolean;
}

interface OperationInputs {
  readonly literalRows: number;
  /** A variable that is used twice is written twice. */
  readonly variables: readonly { readonly name: string; readonly place: Place; readonly uses: number }[];
}

/**
 * Refuses too many rows, or a `where` with too many comparisons, before graphql-js coerces them, which for
 * megabytes takes seconds. The plan's own count of comparisons is the exact one.
 */
export class InputLimits {
  private readonly schema: GraphQLSchema;
  private readonly limits: Limits;
  private readonly inputs = new Map<GraphQLInputObjectType, Input>();
  private readonly operations = new WeakMap<OperationDefinitionNode, OperationInputs>();

  constructor(schema: GraphQLSchema, entitiesByInput: ReadonlyMap<string, Entity>, limits: Limits) {
    this.schema = schema;
    this.limits = limits;
    const filters = new Set([...entitiesByInput.values()].flatMap(({ name }) => [`${name}Where`, `${name}ListWhere`]));
    for (const type of Object.values(schema.getTypeMap()).filter(isInputObjectType)) {
      const role = filters.has(type.name) ? "filter" : entitiesByInput.has(type.name) ? "row" : undefined;
      this.inputs.set(type, { type, role, fields: [] });
    }
    for (const { type, role, fields } of this.inputs.values()) {
      for (const field of role === "filter" ? [] : Object.values(type.getFields())) {
        const place = this.placeOf(field.type);
        if (place) fields.push({ name: field.name, place });
      }
    }
  }

  /** The document need not be valid, nor the variables whole. */
  check(document: DocumentNode, operation: OperationDefinitionNode, variables: Record<string, unknown> = {}): void {
    let inputs = this.operations.get(operation);
    if (!inputs) {
      inputs = this.inputsOf(document, operation);
      this.operations.set(operation, inputs);
    }
    const { limits } = this;
    let rows = inputs.literalRows;
    for (const { name, place, uses } of inputs.variables) {
      rows += uses * this.countRows(variables[name], place, limits.inputRows - rows);
    }
    if (rows <= limits.inputRows) return;
    throw limitExceeded("inputRows", limits, "The inputs hold too many rows", "Send them over several requests.");
  }

  /** Stops once past `most`, and does not recurse, since the depth is unchecked too. */
  private countRows(value: unknown, place: Place, most: number): number {
    const pending = [{ value, place }];
    let rows = 0;
    for (let next = pending.pop(); next && rows <= most; next = pending.pop()) {
      const { input, isList } = next.place;
      if (input.role === "filter") {
        checkComparisons(countLeaves(next.value, this.limits.filterComparisons), this.limits);
        continue;
      }
      for (const item of Array.isArray(next.value) ? next.value : [next.value]) {
        if (Array.isArray(item)) pending.push({ value: item, place: next.place });
        if (!isObject(item)) continue;
        if ((isList || input.role === "row") && ++rows > most) break;
        for (const { name, place } of input.fields) {
          if (Object.hasOwn(item, name)) pending.push({ value: item[name], place });
        }
      }
    }
    return rows;
  }

  private inputsOf(document: DocumentNode, operation: OperationDefinitionNode): OperationInputs {
    const typeInfo = new TypeInfo(this.schema);
    const uses = new Map<string, number>();
    let literalRows = 0;
    const counter = visitWithTypeInfo(typeInfo, {
      Variable: ({ name: { value: name } }, key) => {
        if (key !== "variable") uses.set(name, (uses.get(name) ?? 0) + 1);
      },
      ObjectValue: () => {
        if (this.placeOf(typeInfo.getInputType())?.input.role === "row") literalRows++;
      },
    });
    visit(separateOperations(document)[operation.name?.value ?? ""] ?? operation, counter);
    const variables = (operation.variableDefinitions ?? []).flatMap(({ variable: { name }, type }) => {
      const place = this.placeOf(typeFromAST(this.schema, type) as GraphQLInputType | undefined);
      return place ? [{ name: name.value, place, uses: uses.get(name.value) ?? 1 }] : [];
    });
    return { literalRows, variables };
  }

  private placeOf(type: GraphQLInputType | null | undefined): Place | undefined {
    const input = this.inputs.get(getNamedType(type) as GraphQLInputObjectType);
    return input && { input, isList: isListType(getNullableType(type)) };
  }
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

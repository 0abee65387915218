import {
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isInputObjectType,
  type OperationDefinitionNode,
  typeFromAST,
} from "graphql";
import { isObject } from "../../common/objects.js";
import { RawJson } from "../../model/values/raw-json.js";
import { SCALARS } from "../schema/scalars.js";

type Holder = Record<string, unknown>;

/** Whether an input field has a name that every JavaScript object inherits, such as `constructor`. */
export function shadowsObjectMembers(schema: GraphQLSchema): boolean {
  return Object.values(schema.getTypeMap()).some(
    (type) => isInputObjectType(type) && Object.keys(type.getFields()).some((name) => name in {}),
  );
}

/**
 * Mends, in place, what `JSON.parse` made of the variables. Input objects lose their prototype, whose members
 * graphql-js would take for fields. `JSON` and `Decimal` values get back the digits that they have in `exact`,
 * the same variables with a `RawJson` for each long number.
 */
export function mendVariables(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
  variables: Holder,
  exact: unknown,
): void {
  const pending: { type: GraphQLNamedType | undefined; holder: Holder; key: string; exact: unknown }[] = [];
  const add = (type: GraphQLNamedType | undefined, holder: object, key: string, exactHolder: unknown): void => {
    if (!Object.hasOwn(holder, key)) return;
    pending.push({ type, holder: holder as Holder, key, exact: (exactHolder as Holder | undefined)?.[key] });
  };
  for (const { variable, type } of variableDefinitions) {
    add(getNamedType(typeFromAST(schema, type)), variables, variable.name.value, exact);
  }
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { type, holder, key, exact } = next;
    const value = holder[key];
    if (Array.isArray(value) && type !== SCALARS.json) {
      for (const at of value.keys()) add(type, value, String(at), exact);
    } else if (isInputObjectType(type) && isObject(value)) {
      if (Object.getPrototypeOf(value) === Object.prototype) Object.setPrototypeOf(value, null);
      for (const name in value) add(getNamedType(type.getFields()[name]?.type), value, name, exact);
    } else if (type === SCALARS.decimal && exact instanceof RawJson) {
      // Here and below, a value that a plugin has changed stays as the plugin left it.
      if (exact.toJSON() === value) holder[key] = exact.text;
    } else if (type === SCALARS.json && typeof exact === "object") {
      if (JSON.stringify(exact) === JSON.stringify(value)) holder[key] = exact;
    }
  }
}

import {
  GraphQLBoolean,
  GraphQLError,
  GraphQLFloat,
  GraphQLInt,
  GraphQLScalarType,
  GraphQLString,
  Kind,
  type ValueNode,
  valueFromASTUntyped,
} from "graphql";
import type { ScalarKind } from "../../model/model.js";
import { describeMisfit, tryCoerce } from "../../model/values/coerce.js";
import { joinRawJson, readStoredJson } from "../../model/values/raw-json.js";

/** A scalar whose internal value is Ambo's canonical one. It also serialises what Drizzle returns: a Date, bigint or Buffer. */
function canonicalScalar(name: string, kind: ScalarKind, description: string): GraphQLScalarType {
  const read = (input: unknown, node?: ValueNode): unknown => {
    // How large an integer may be is for its column to say.
    const value = tryCoerce({ kind, unbounded: true }, input);
    if (value !== undefined) return value;
    throw new GraphQLError(`${name} takes ${describeMisfit({ kind }, input)}`, {
      nodes: node ?? null,
      extensions: { code: "BAD_INPUT" },
    });
  };
  return new GraphQLScalarType({
    name,
    description,
    serialize: (value) => read(value),
    parseValue: (value) => read(value),
    // A number's own digits are read, since a double may not hold them all.
    parseLiteral: (node) =>
      read(node.kind === Kind.INT || node.kind === Kind.FLOAT ? node.value : valueFromASTUntyped(node), node),
  });
}

/** As `JSON.parse` would give it, where graphql-js makes objects with no prototype, and with every digit. */
function jsonOfLiteral(node: ValueNode, variables: Parameters<typeof valueFromASTUntyped>[1]): unknown {
  switch (node.kind) {
    case Kind.INT:
    case Kind.FLOAT:
      return readStoredJson(node.value);
    case Kind.LIST:
      return node.values.map((item) => jsonOfLiteral(item, variables));
    case Kind.OBJECT:
      return Object.fromEntries(node.fields.map(({ name, value }) => [name.value, jsonOfLiteral(value, variables)]));
    default:
      return valueFromASTUntyped(node, variables);
  }
}

export const SCALARS: Record<ScalarKind | "string", GraphQLScalarType> = {
  int: GraphQLInt,
  float: GraphQLFloat,
  boolean: GraphQLBoolean,
  string: GraphQLString,
  bigint: canonicalScalar(
    "BigInt",
    "bigint",
    "A 64-bit integer: a number up to 2^53 − 1, and a decimal string beyond. Either is accepted.",
  ),
  decimal: canonicalScalar("Decimal", "decimal", "An exact decimal number, as a string. A number is accepted too."),
  datetime: canonicalScalar(
    "DateTime",
    "datetime",
    "An instant in ISO 8601, in UTC, with every stored digit. Input with no zone is UTC.",
  ),
  date: canonicalScalar("Date", "date", "A calendar day, such as 2021-01-31."),
  bytes: canonicalScalar("Bytes", "bytes", "Binary data in base64."),
  json: new GraphQLScalarType({
    name: "JSON",
    description: "Any JSON value.",
    parseValue: joinRawJson,
    parseLiteral: (node, variables) => joinRawJson(jsonOfLiteral(node, variables)),
  }),
};

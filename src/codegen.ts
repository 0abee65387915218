/**
 * For the `scalars` setting of GraphQL Code Generator: the TypeScript type of each of Ambo's scalars, as
 * a client sends it and as it arrives in JSON.
 */
export const scalarTypes = {
  BigInt: "number | string",
  Decimal: { input: "number | string", output: "string" },
  DateTime: "string",
  Date: "string",
  Bytes: "string",
  JSON: "unknown",
} as const;

import type { GraphQLScalarType } from "graphql";
import { type ClassType, Extensions } from "type-graphql";
import type { Source } from "../../repository/types.js";
import { argumentsType } from "./decorate.js";
import { SCALARS } from "./scalars.js";
import type { ReadTypes } from "./type-context.js";
import type { WriteTypes } from "./write-types.js";

// How hand-written resolvers name generated types. type-graphql calls their thunks while a gateway
// builds its schema, so one resolver class serves any number of gateways, each with its own types.

type TypeLookup = (table: Source) => Partial<ReadTypes & WriteTypes>;

let building: TypeLookup | undefined;

// type-graphql calls an argument's thunk again on each request, to make the value an instance of the
// class. These stand-ins leave it the plain object that repositories take.
export const PLAIN_CONNECTION_ARGUMENTS = argumentsType(
  "ConnectionArguments",
  ["where", "search", "orderBy", "first", "after", "last", "before", "offset"].map((name) => ({
    name,
    type: () => Object,
    description: name,
  })),
);

/** Runs `build`, which must be synchronous, with the functions below answering from `lookup`. */
export function withGeneratedTypes<T>(lookup: TypeLookup, build: () => T): T {
  const outer = building;
  building = lookup;
  try {
    return build();
  } finally {
    building = outer;
  }
}

/** The table whose `typeOf` a thunk gives. It needs no schema, so it can be asked before the model is named. */
export function tableNamedBy(thunk: (() => unknown) | undefined): Source | undefined {
  let named: Source | undefined;
  const lookup: TypeLookup = (table) => {
    named = table;
    return { row: Object };
  };
  try {
    return withGeneratedTypes(lookup, () => thunk?.()) === Object ? named : undefined;
  } catch {
    // It names something else, or nothing, which building the schema reports.
    return undefined;
  }
}

function generated(table: Source, kind: Exclude<keyof ReadTypes, "groups"> | "create" | "update"): ClassType {
  if (!building) return kind === "connectionArguments" ? PLAIN_CONNECTION_ARGUMENTS : Object;
  const type = building(table)[kind];
  if (!type) throw new TypeError(`The table has no ${kind} input: it needs a key, and the gateway must be writable.`);
  return type;
}

/** The object type of a table's rows. */
export function typeOf(table: Source): ClassType {
  return generated(table, "row");
}

/** The connection type. Its resolver returns `repository.connection(args)`. */
export function connectionOf(table: Source): ClassType {
  return generated(table, "connection");
}

/** `where`, `search`, `orderBy` and the paging arguments, for `@Args`. */
export function connectionArgsOf(table: Source): ClassType {
  return generated(table, "connectionArguments");
}

export function whereOf(table: Source): ClassType {
  return generated(table, "where");
}

export function orderByOf(table: Source): ClassType {
  return generated(table, "orderBy");
}

export function createInputOf(table: Source): ClassType {
  return generated(table, "create");
}

export function updateInputOf(table: Source): ClassType {
  return generated(table, "update");
}

export const NEEDS_EXTENSION = "amboNeeds";

/** Names the columns that a field resolver reads from `@Root()`. Without it, the root has every column. */
export function Needs(...columns: string[]): MethodDecorator {
  return Extensions({ [NEEDS_EXTENSION]: columns });
}

/** The scalars of generated fields, for hand-written ones. */
export const scalars: Record<"BigInt" | "Decimal" | "DateTime" | "Date" | "Bytes" | "JSON", GraphQLScalarType> = {
  BigInt: SCALARS.bigint,
  Decimal: SCALARS.decimal,
  DateTime: SCALARS.datetime,
  Date: SCALARS.date,
  Bytes: SCALARS.bytes,
  JSON: SCALARS.json,
};

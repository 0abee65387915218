import { createRequire } from "node:module";
import type { Column as DrizzleColumn } from "drizzle-orm";
import * as drizzle from "drizzle-orm";

const isDrizzle1 = "defineRelations" in drizzle;

type Convert = (value: unknown) => unknown;

/** How a Drizzle column's values look in the user's code, told in one way for Drizzle 0.45 and 1.0. */
export interface Mapping {
  /** The kind of JavaScript value, or of an array's items. `custom` is known only by calling `fromDriver`. */
  readonly form: "string" | "number" | "bigint" | "boolean" | "date" | "buffer" | "json" | "custom";
  /** How many arrays are nested round the value. */
  readonly depth: number;
  readonly isPostgres: boolean;
  /** SQLite's integers reach `fromDriver` as bigints. */
  readonly readsBigInts?: boolean;
  readonly fromDriver?: Convert | undefined;
  readonly toDriver?: Convert | undefined;
}

/** What Drizzle's types leave out, or only one version has. */
interface Internals {
  readonly baseColumn?: DrizzleColumn;
  readonly dimensions?: number;
  readonly codec?: string;
  readonly config: { readonly customTypeParams?: Pick<Mapping, "fromDriver" | "toDriver"> };
}

/** Types that Ambo serves as text and Drizzle parses. */
const PARSED = /^Pg(Point|Line|Geometry|Vector|HalfVector)/;

export function mappingOf(column: DrizzleColumn): Mapping {
  const { baseColumn, dimensions: depth = 0, codec, config } = column as unknown as Internals;
  if (baseColumn) {
    const item = mappingOf(baseColumn);
    return { ...item, depth: item.depth + 1 };
  }
  const isPostgres = column.columnType.startsWith("Pg");
  const custom = config.customTypeParams;
  if (!custom && !PARSED.test(column.columnType)) {
    // Drizzle 1.0 says "object date" and "number int32" where 0.45 says "date" and "number".
    const [broad, fine] = column.dataType.split(" ");
    return { form: (broad === "object" ? fine : broad) as Mapping["form"], depth, isPostgres };
  }
  const { fromDriver, toDriver } = custom ?? {
    fromDriver: (value: unknown) => column.mapFromDriverValue(value),
    toDriver: (value: unknown) => column.mapToDriverValue(value),
  };
  const { normalize, normalizeParam } = (codec && driverCodecs(isPostgres)[codec]) || {};
  return {
    form: "custom",
    depth,
    isPostgres,
    readsBigInts: isDrizzle1 && !isPostgres && Boolean(fromDriver ?? normalize),
    fromDriver: inTurn(normalize, fromDriver),
    toDriver: inTurn(toDriver, normalizeParam),
  };
}

/** Drizzle 1.0 leaves a part of each conversion to its driver. 0.45 lacks these modules, so they cannot be imported. */
function driverCodecs(isPostgres: boolean): Record<string, { normalize?: Convert; normalizeParam?: Convert }> {
  const load = createRequire(import.meta.url);
  return isPostgres
    ? load("drizzle-orm/node-postgres/codecs").nodePgCodecs
    : load("drizzle-orm/better-sqlite3/codecs").betterSQLite3Codecs;
}

function inTurn(first: Convert | undefined, second: Convert | undefined): Convert | undefined {
  return first && second ? (value) => second(first(value)) : (first ?? second);
}

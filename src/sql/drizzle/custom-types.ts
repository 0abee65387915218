import { isDeepStrictEqual as same } from "node:util";
import { is, SQL } from "drizzle-orm";
import type { Codec, ScalarKind } from "../../model/model.js";
import { instantOf, tryCoerce, type Value } from "../../model/values/coerce.js";
import type { Mapping } from "./mapping.js";

// A custom type's TypeScript type is gone at run time, so what it does is learnt by trying it on samples.

export type Kind = ScalarKind | "string";

/** A custom type's two functions, between canonical stored values and those of the user's code. Either may throw. */
export interface CustomType {
  readonly storedKind: Kind;
  /** The column holds text, bytes or JSON as it is given, and so could hold ciphertext. */
  readonly holdsAnything: boolean;
  readonly hasFromDriver: boolean;
  read(stored: Value): unknown;
  /** May return SQL. */
  write(value: unknown): Value;
}

/** How a custom type's values are served, where that is not simply as they are stored. */
export interface Serving {
  readonly kind: Kind;
  readonly form: Mapping["form"];
  readonly keeps: Codec["keeps"];
  /** `write` gives one stored value for one value, each time. It does not where it salts, or returns SQL. */
  readonly isRepeatable: boolean;
}

const TEXTS = [
  ...[" Ambo's <É> sample ", "Ada@Example.org", "https://example.org/a", "0e3f6f0a-6d1b-4c53-9a59-3f1c2b7a8d10"],
  ...['{"a":1}', '["a"]', "[1,2]", "(1,2)", "12", "2021-01-31T10:30:05.000Z"],
];
const INTEGERS = [1, 7, 150, 12_345];
const BYTES = Buffer.from("00ff27c3289f4c539a593f1c2b7a8d10", "hex");
const DOCUMENTS = [{ a: [1, "É"] }, ["a", "b"], [1, 2]];

const STORED_SAMPLES: Partial<Record<Kind, readonly Value[]>> = {
  string: TEXTS,
  int: INTEGERS,
  bigint: INTEGERS,
  float: [...INTEGERS, 20_000.25],
  decimal: [...INTEGERS, 20_000.25].map(String),
  bytes: [BYTES.toString("base64")],
  json: DOCUMENTS,
};

/** Tried in this order, since a type that takes any JSON takes text and numbers too. */
const CODE_SAMPLES: readonly (readonly [Kind, Mapping["form"], readonly unknown[]])[] = [
  ["json", "json", DOCUMENTS],
  ["string", "string", TEXTS],
  ["float", "number", [1.25]],
  ["bigint", "bigint", [12n]],
  ["bigint", "number", [12]],
  ["datetime", "date", [new Date("2021-01-31T10:30:05Z")]],
  ["boolean", "boolean", [true]],
  ["bytes", "buffer", [BYTES]],
];

/** A stored sample, what it is read as, and what that is written as, if it can be. */
interface Trial {
  readonly stored: Value;
  readonly value: unknown;
  readonly again: Value | undefined;
}

function attempt<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch {
    return undefined;
  }
}

/**
 * `"stored"` where the stored value is what clients should see: the type changes nothing, or only spells
 * a value of another kind, as text does a `Date`. `"unknown"` where no sample tells. `wanted` is the `type` setting.
 */
export function servingOf(type: CustomType, wanted: Kind | undefined): Serving | "stored" | "unknown" {
  const { storedKind, holdsAnything } = type;
  const trials = (STORED_SAMPLES[storedKind] ?? []).flatMap((stored): Trial[] => {
    const value = attempt(() => type.read(stored));
    return value == null ? [] : [{ stored, value, again: attempt(() => type.write(value)) }];
  });
  const alike = trials.filter(({ value }) => isOfKind(storedKind, value));
  const spelled = trials.find((trial) => !alike.includes(trial) && (!holdsAnything || isLegible(trial)));
  if (spelled) return ofSpelling(type, spelled, wanted);

  const first = alike.find(({ again }) => again !== undefined) ?? alike[0];
  if (first && alike.every((trial) => showsWhatIsStored(type, trial))) {
    const writesAsIs = alike.every(({ stored, again }) => again === undefined || isEqual(storedKind, again, stored));
    // Text may be checked or tidied in ways that no sample shows, so it always goes through `toDriver`.
    if ((writesAsIs && storedKind !== "string") || (wanted ?? storedKind) !== storedKind) return "stored";
    return { ...encoded(type, storedKind, formOf(first.value), first.value), keeps: "everything" };
  }
  if (!holdsAnything && !first) return "stored";
  if (!holdsAnything && storedKind !== "string") return scaled(type, alike, wanted);
  const kind = wanted ?? (first && storedKind);
  return byRoundTrip(type, wanted) ?? (kind ? encoded(type, kind, DEFAULT_FORMS[kind], first?.value) : "unknown");
}

/** Clients keep the stored spelling, unless the setting asks for the text or the JSON that it stands for. */
function ofSpelling(type: CustomType, { stored, value }: Trial, wanted: Kind | undefined): Serving | "stored" {
  if (wanted === "string" && typeof value === "string") return encoded(type, wanted, wanted, value);
  // Text that is the value's own JSON needs no help to be served as JSON.
  const parsed = type.storedKind === "string" && attempt(() => JSON.parse(stored as string));
  return wanted === "json" && !same(value, parsed) ? encoded(type, wanted, wanted, value) : "stored";
}

/** Serves the first kind of value that comes back as it was written. */
function byRoundTrip(type: CustomType, wanted: Kind | undefined): Serving | "stored" | undefined {
  const comesBack = (sample: unknown): boolean => attempt(() => same(type.read(type.write(sample)), sample)) === true;
  for (const [kind, form, samples] of CODE_SAMPLES) {
    const sample = samples.find(comesBack);
    if (sample === undefined) continue;
    if (wanted) {
      if (wanted === kind || (wanted !== "json" && isOfKind(wanted, sample)))
        return encoded(type, wanted, form, sample);
      continue;
    }
    const ownText = Buffer.from(kind === "json" ? JSON.stringify(sample) : String(sample)).toString("base64");
    return type.storedKind === "bytes" && type.write(sample) === ownText ? "stored" : encoded(type, kind, form, sample);
  }
  return undefined;
}

const DEFAULT_FORMS: Record<Kind, Mapping["form"]> = {
  string: "string",
  decimal: "string",
  int: "number",
  bigint: "number",
  float: "number",
  datetime: "date",
  date: "date",
  boolean: "boolean",
  bytes: "buffer",
  json: "json",
};

function formOf(value: unknown): Mapping["form"] {
  if (value instanceof Uint8Array) return "buffer";
  return typeof value === "object" ? "json" : (typeof value as Mapping["form"]);
}

function isOfKind(kind: Kind, value: unknown): boolean {
  if (kind === "string") return typeof value === "string";
  if (kind === "bytes") return value instanceof Uint8Array;
  if (kind === "json") return Array.isArray(value) || (value as object).constructor === Object;
  if (kind === "date" || kind === "datetime") return value instanceof Date;
  return tryCoerce({ kind: kind === "boolean" ? kind : "decimal" }, value) !== undefined;
}

function isEqual(kind: Kind, value: unknown, stored: Value): boolean {
  if (is(value, SQL)) return false;
  return kind === "decimal" ? Number(value) === Number(stored) : same(tryCoerce({ kind }, value), stored);
}

/** Whether the stored form is one that a person could write: the value comes back as it went, or as a date, a number or a word. */
function isLegible({ stored, value, again }: Trial): boolean {
  if (typeof value === "boolean") return /^\w{1,5}$/.test(again === undefined ? "" : String(again));
  if (same(again, stored) || is(again, SQL)) return true;
  return instantOf(again) !== undefined || tryCoerce({ kind: "decimal" }, again) !== undefined;
}

function showsWhatIsStored(type: CustomType, { stored, value, again }: Trial): boolean {
  const { storedKind } = type;
  if (!isEqual(storedKind, value, stored)) return false;
  // What the SQL makes cannot be tried, and `fromDriver` may be there to undo it.
  if (is(again, SQL)) return !type.hasFromDriver || !type.holdsAnything || storedKind === "json";
  // A `fromDriver` may let through what it does not recognise, such as text from before it encrypted.
  return (
    again == null ||
    isEqual(
      storedKind,
      attempt(() => type.read(again)),
      again,
    )
  );
}

function encoded(type: CustomType, kind: Kind, form: Mapping["form"], sample: unknown): Serving {
  const [once, twice] = [attempt(() => type.write(sample)), attempt(() => type.write(sample))];
  const isRepeatable = once !== undefined && !is(once, SQL) && same(once, twice);
  return { kind, form, isRepeatable, keeps: isRepeatable ? "equality" : "nothing" };
}

/** A number that is stored as another, as a price is in cents. On a rising straight line, it keeps its order. */
function scaled(type: CustomType, trials: readonly Trial[], wanted: Kind | undefined): Serving {
  const points = trials.map(({ stored, value }) => [Number(stored), Number(value)] as const);
  const slopes = points.flatMap(([x, y], at) => points.slice(0, at).map(([x0, y0]) => (y - y0) / (x - x0)));
  const [slope = 0] = slopes;
  const isRising = slope > 0 && slopes.every((it) => Math.abs(it / slope - 1) < 1e-9);
  const { value } = trials[0] as Trial;
  const outgrowsIntegers = type.storedKind.endsWith("int") && points.some(([, y]) => !Number.isInteger(y));
  const kind = wanted ?? (outgrowsIntegers ? (typeof value === "string" ? "decimal" : "float") : type.storedKind);
  const serving = encoded(type, kind, formOf(value), value);
  return serving.isRepeatable && isRising ? { ...serving, keeps: "order" } : serving;
}

import { is, SQL } from "drizzle-orm";
import { AmboError } from "../../common/errors.js";
import type { ColumnInfo, DeclaredType } from "../../model/catalogue.js";
import type { Codec, Column, ValueType } from "../../model/model.js";
import { tryCoerce, type Value } from "../../model/values/coerce.js";
import type { Dialect } from "../compile/dialect.js";
import { holdsText, storageOf } from "../postgres/column-types.js";
import { type CustomType, type Kind, type Serving, servingOf } from "./custom-types.js";
import { fromDrizzle, toDrizzle } from "./drizzle-values.js";
import type { Mapping } from "./mapping.js";

/** Whether what is written to the column is read back unchanged, whatever it is. */
export function holdsAnything(
  column: Pick<Column, "storage">,
  { kind }: Pick<ValueType, "kind">,
  mapping: Mapping,
): boolean {
  if (kind !== "string") return kind === "bytes" || kind === "json";
  return !mapping.isPostgres || holdsText(storageOf(column).item ?? storageOf(column));
}

/** Runs a custom type's function on a value that is being written. Its own error may hold secrets, so it is only the cause. */
export function refusingOnError<T>(name: string, run: () => T): T {
  try {
    return run();
  } catch (cause) {
    if (cause instanceof AmboError) throw cause;
    throw new AmboError("BAD_INPUT", `${name} cannot take this value: its custom type refused it.`, { cause });
  }
}

/** The codec of a column with a custom type, or why it has none. `wanted` is the column's `type` setting. */
export function codecOf(
  dialect: Dialect,
  info: ColumnInfo,
  mapping: Mapping,
  wanted: Kind | undefined,
): CustomCodec | "stored" | "unknown" {
  let item = info.type;
  for (let depth = 0; depth < mapping.depth && item.kind === "list"; depth++) item = item.item;
  if (item.kind === "list" || item.kind === "enum" || !(mapping.toDriver ?? mapping.fromDriver)) return "stored";
  const column = { ...info, name: info.property, type: item } as unknown as Column;
  const ofItem = { ...mapping, depth: 0 };
  const type: CustomType = {
    storedKind: item.kind,
    holdsAnything: holdsAnything(info, item, mapping),
    hasFromDriver: mapping.fromDriver !== undefined,
    read: (stored) => toDrizzle(dialect, column, ofItem, stored),
    write: (value) => fromDrizzle(dialect, column, ofItem, value),
  };
  const serving = servingOf(type, wanted);
  return typeof serving === "string" ? serving : new CustomCodec(dialect, column, info.type, mapping, type, serving);
}

/** Puts a Drizzle custom type between the values that are served and those that are stored. */
export class CustomCodec implements Codec {
  readonly type: ValueType;
  readonly storedType: ValueType;
  readonly keeps: Codec["keeps"];
  /** Between the served values and the user's code, which has no more converting to do. */
  readonly mapping: Mapping;
  private readonly name: string;
  private readonly isRepeatable: boolean;
  private readonly writeItem: (value: Value) => Value;
  private readonly readItem: (stored: Value) => Value | undefined;

  constructor(
    dialect: Dialect,
    item: Column,
    storedType: DeclaredType,
    { depth }: Mapping,
    custom: CustomType,
    { kind, form, keeps, isRepeatable }: Serving,
  ) {
    const served = { ...item, type: keeps === "everything" ? item.type : { kind }, storage: { engineType: "" } };
    const ofItem = { form, depth: 0, isPostgres: false };
    this.name = item.name;
    this.storedType = storedType as ValueType;
    this.type = withItem(this.storedType, served.type);
    this.keeps = keeps;
    this.isRepeatable = isRepeatable;
    this.mapping = { ...ofItem, depth };
    this.writeItem = (value) => custom.write(toDrizzle(dialect, served, ofItem, value));
    this.readItem = (stored) => tryCoerce(served.type, custom.read(stored));
  }

  /** What to assign in place of `value`: SQL, a value that `toStored` will not convert, or itself. */
  assigned(value: Value): Value {
    if (this.keeps !== "everything" && this.isRepeatable) return value;
    const written = this.write(value);
    return is(written, SQL) || (this.keeps === "everything" && !this.isRepeatable) ? written : value;
  }

  /** A value of the user's code as it would be read back, and so apart from an object that may yet change. */
  copy(value: unknown): Value {
    const written = this.write(value);
    return is(written, SQL) || this.keeps === "everything" ? value : this.fromStored(written);
  }

  toStored(value: Value): Value {
    if (this.keeps === "everything") return this.isRepeatable ? this.tidied(value) : value;
    const written = this.write(value);
    if (!is(written, SQL)) return written;
    throw new AmboError("BAD_INPUT", `${this.name} cannot be compared with this value: toDriver returns SQL for it.`);
  }

  fromStored(stored: Value): Value | undefined {
    if (this.keeps === "everything") return stored;
    try {
      return eachItem(this.type, stored, this.readItem);
    } catch (cause) {
      throw new AmboError("INTERNAL", `${this.name} holds a value that its custom type cannot read.`, { cause });
    }
  }

  private write(value: Value): Value {
    const written = refusingOnError(this.name, () => eachItem(this.type, value, this.writeItem));
    if (this.type.kind !== "list" || !(written as Value[]).flat(this.mapping.depth).some((it) => is(it, SQL)))
      return written;
    throw new AmboError("BAD_INPUT", `${this.name} cannot be written: toDriver returns SQL for an array's item.`);
  }

  /** A value that `toDriver` refuses may still be looked for, since another program may have stored it. */
  private tidied(value: Value): Value {
    try {
      const written = this.write(value);
      return is(written, SQL) ? value : written;
    } catch {
      return value;
    }
  }
}

function withItem(type: ValueType, item: ValueType): ValueType {
  return type.kind === "list" ? { kind: "list", item: withItem(type.item, item) } : item;
}

function eachItem(type: ValueType, value: Value, convert: (item: Value) => Value | undefined): Value | undefined {
  if (value === null) return null;
  if (type.kind !== "list") return convert(value);
  const items = (value as Value[]).map((item) => eachItem(type.item, item, convert));
  return items.includes(undefined) ? undefined : items;
}

import { isServedAsStored, requireKept } from "../../model/codec.js";
import type { Column, Model } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import type { Bind, Dialect } from "../compile/dialect.js";

/**
 * The dialect, with each column's codec applied to the values that go in and come out. The engine's own
 * dialect is shown only the stored column, and nothing above this one meets a stored value.
 */
export function withCodecs(dialect: Dialect, model: Model): Dialect {
  if (!model.entities.some(({ columns }) => columns.some((column) => column.codec))) return dialect;
  const { reference } = dialect;
  return {
    ...dialect,
    select: (column, ...rest) => dialect.select(stored(column), ...rest),
    decode(column, raw) {
      const value = dialect.decode(stored(column), raw);
      return column.codec && value !== undefined ? column.codec.fromStored(value) : value;
    },
    encode(column, value) {
      const written = column.codec ? column.codec.toStored(value) : value;
      return written === null ? null : dialect.encode(stored(column), written);
    },
    typed: (column, ...rest) => dialect.typed(stored(column), ...rest),
    sortable: (column, ...rest) => dialect.sortable(stored(column), ...rest),
    sortValue: (column, value) => dialect.sortValue(stored(column), bound(column, value)),
    compare: (column, ref, operator, value) =>
      dialect.compare(stored(column), ref, operator, (operator === "eq" ? operand : bound)(column, value)),
    isIn(column, ref, values) {
      const { codec } = column;
      if (!codec) return dialect.isIn(column, ref, values);
      return dialect.isIn(stored(column), ref, (convert) =>
        values((list) => convert(list.map((value) => codec.toStored(value)).filter((value) => value !== null))),
      );
    },
    aggregate(aggregate, column, ...rest) {
      requireKept(column, aggregate === "min" || aggregate === "max" ? "order" : "everything");
      return dialect.aggregate(aggregate, stored(column), ...rest);
    },
    keyList: (columns, ...rest) => dialect.keyList(columns.map(stored), ...rest),
    groupedValue: (column, ...rest) => dialect.groupedValue(stored(column), ...rest),
    keyValues: (columns, ...rest) => dialect.keyValues(columns.map(stored), ...rest),
    ...(reference && { reference: (referenced, referencing) => reference(stored(referenced), stored(referencing)) }),
    spellsJsonExactly: (column) => isServedAsStored(column) && dialect.spellsJsonExactly(column),
  };
}

function stored(column: Column): Column {
  const { codec } = column;
  return codec && !isServedAsStored(column) ? { ...column, type: codec.storedType, codec: undefined } : column;
}

function operand({ codec }: Column, value: Bind<Value>): Bind<Value> {
  if (!codec) return value;
  return (convert) =>
    value((given) => {
      const written = codec.toStored(given);
      return written === null ? null : convert(written);
    });
}

/** A place in the order. Where values are served as they are stored, that is the value as it was given. */
function bound(column: Column, value: Bind<Value>): Bind<Value> {
  return isServedAsStored(column) ? value : operand(column, value);
}

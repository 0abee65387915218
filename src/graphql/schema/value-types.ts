import { type ClassType, registerEnumType } from "type-graphql";
import type { Column, ValueType } from "../../model/model.js";
import type { NameScope } from "../../model/names.js";
import { SORT_DIRECTIONS, type SortDirection } from "../../plan/order.js";
import { type FieldSpec, inputType, type TypeThunk } from "./decorate.js";
import { SCALARS } from "./scalars.js";

const DIRECTION_DESCRIPTIONS: Record<SortDirection, string> = {
  ASC: "Ascending, with NULL where the database puts it.",
  DESC: "Descending, with NULL where the database puts it.",
  ASC_NULLS_FIRST: "Ascending, with NULL first.",
  ASC_NULLS_LAST: "Ascending, with NULL last.",
  DESC_NULLS_FIRST: "Descending, with NULL first.",
  DESC_NULLS_LAST: "Descending, with NULL last.",
};

export function enumType(
  name: string,
  description: string,
  values: readonly (readonly [name: string, value: string, description: string])[],
): object {
  const type = Object.fromEntries(values.map(([valueName, value]) => [valueName, value]));
  const valuesConfig = Object.fromEntries(values.map(([valueName, , text]) => [valueName, { description: text }]));
  registerEnumType(type, { name, description, valuesConfig });
  return type;
}

/** The GraphQL types of columns' values and of their filters, each made once. */
export class ValueTypes {
  readonly sortDirection = enumType(
    "SortDirection",
    "The direction of one sort term.",
    (Object.keys(SORT_DIRECTIONS) as SortDirection[]).map(
      (name) => [name, name, DIRECTION_DESCRIPTIONS[name]] as const,
    ),
  );
  /** From when it is set, a filter that no column has needed gives way to these types of the user's own. */
  usersNames: readonly string[] = [];
  private readonly typeNames: NameScope;
  private readonly enums = new Map<string, object>();
  private readonly filters = new Map<string, ClassType>();

  constructor(typeNames: NameScope) {
    this.typeNames = typeNames;
  }

  /** The field for a column's value. A list's items may be null. */
  field(column: Pick<Column, "name" | "type">, description: string, nullable: boolean): FieldSpec {
    const { name, type } = column;
    if (type.kind === "list")
      return { name, description, type: this.of(type), nullable: nullable ? "itemsAndList" : "items" };
    // JSON's own null reads as GraphQL's.
    return { name, description, type: this.of(type), nullable: nullable || type.kind === "json" };
  }

  filterOf(type: ValueType): ClassType {
    const valueName = nameOf(type);
    let filter = this.filters.get(valueName);
    if (!filter) {
      const isBuiltIn = (type.kind === "list" ? type.item : type).kind !== "enum";
      const wanted = `${valueName}Filter`;
      const name = isBuiltIn && !this.usersNames.includes(wanted) ? wanted : this.typeNames.claim(wanted);
      const description = `Conditions on a ${valueName} value. All that are given must hold.`;
      filter = inputType({ name, description, fields: this.conditions(type) });
      this.filters.set(valueName, filter);
    }
    return filter;
  }

  private of(type: ValueType): TypeThunk {
    if (type.kind === "list") {
      const item = this.of(type.item);
      return () => [item()];
    }
    if (type.kind !== "enum") return () => SCALARS[type.kind];
    const values = type.labels.map(({ name, label }) => [name, label, `Stored as ${JSON.stringify(label)}.`] as const);
    const known = this.enums.get(type.name) ?? enumType(type.name, "The labels that the column may hold.", values);
    this.enums.set(type.name, known);
    return () => known;
  }

  private conditions(type: ValueType): FieldSpec[] {
    const one = (name: string, description: string): FieldSpec => this.field({ name, type }, description, true);
    const many = (name: string, description: string): FieldSpec => ({
      name,
      description,
      type: this.of({ kind: "list", item: type }),
      nullable: true,
    });
    const isNull = this.field(
      { name: "isNull", type: { kind: "boolean" } },
      "True for NULL, false for any value.",
      true,
    );
    const equality = [one("eq", "Equals this."), one("ne", "Does not equal this. NULL matches.")];
    if (type.kind === "list") return [...equality, isNull, ...this.listConditions(type)];
    const text = (name: string, place: string): FieldSpec =>
      this.field({ name, type: { kind: "string" } }, `${place} this literal text, in any letter case.`, true);
    const path: FieldSpec = {
      name: "path",
      type: () => [SCALARS.string],
      nullable: true,
      description:
        "The keys that lead to the value that is tested. Digits also index an array. A missing value is null.",
    };
    return [
      ...equality,
      one("lt", "Is less than this."),
      one("lte", "Is at most this."),
      one("gt", "Is greater than this."),
      one("gte", "Is at least this."),
      many("in", "Equals one of these."),
      many("notIn", "Equals none of these. NULL matches."),
      isNull,
      ...(type.kind === "string" || type.kind === "json"
        ? [text("contains", "Contains"), text("startsWith", "Starts with"), text("endsWith", "Ends with")]
        : []),
      ...(type.kind === "json" ? [one("has", "Is an array that holds this."), path] : []),
    ];
  }

  private listConditions(list: ValueType): FieldSpec[] {
    let type = list;
    while (type.kind === "list") type = type.item;
    const items = this.of({ kind: "list", item: type });
    return [
      this.field({ name: "has", type }, "Holds this item.", true),
      { name: "hasEvery", type: items, nullable: true, description: "Holds all of these." },
      { name: "hasSome", type: items, nullable: true, description: "Holds at least one of these." },
      this.field(
        { name: "isEmpty", type: { kind: "boolean" } },
        "True for no items, false for some. NULL is neither.",
        true,
      ),
    ];
  }
}

function nameOf(type: ValueType): string {
  if (type.kind === "list") return `${nameOf(type.item)}List`;
  return type.kind === "enum" ? type.name : SCALARS[type.kind].name;
}

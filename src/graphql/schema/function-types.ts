import { GraphQLBoolean } from "graphql";
import { type DatabaseFunction, isConnection } from "../../model/model.js";
import { upperFirst } from "../../model/names.js";
import type { FieldSpec } from "./decorate.js";
import { connectionArgumentsOf, connectionField, describeColumn, type TypeContext } from "./type-context.js";

/** The field that calls a database function. */
export function functionField(name: string, called: DatabaseFunction, context: TypeContext): FieldSpec {
  const { target, returns, returnsSet, parameters } = called;
  const { values, added, plannedType, readTypesOf } = context;
  const description = called.description ?? `The function "${called.sqlName.name}".`;
  const args = parameters.map(({ column }) =>
    values.field(column, `The argument "${column.sqlName}".`, column.hasDefault),
  );
  if (returns === "void") return { name, description, args, type: () => GraphQLBoolean };
  if (isConnection(called))
    return {
      ...connectionField(name, target, description, context),
      args: [...args, ...connectionArgumentsOf(target, context)],
    };

  const fields = (): FieldSpec[] => target.columns.map((column) => values.field(column, describeColumn(column), true));
  const each: Pick<FieldSpec, "type" | "nullable"> =
    returns === "scalar"
      ? (fields()[0] as FieldSpec)
      : returns === "rows"
        ? { type: () => readTypesOf(target).row, nullable: true }
        : {
            type: added.add(`${upperFirst(called.name)}Result`, (typeName) =>
              plannedType({ name: typeName, description: `What \`${name}\` returns.`, fields: fields() }),
            ),
            nullable: true,
          };
  if (!returnsSet) return { ...each, name, description, args };
  return { name, description, args, type: () => [each.type()], nullable: returns === "scalar" && "items" };
}

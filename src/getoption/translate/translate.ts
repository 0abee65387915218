import type { GraphQLSchema } from "graphql";
import type { Entity, Model } from "../../model/model.js";
import { typeName } from "../../model/names.js";
import { hasLongNumber, stringifyJson } from "../../model/values/raw-json.js";
import { readOption } from "../../option/option.js";
import { findResource } from "../../option/paths.js";
import { type GetOptionSettings, planOption, planRowById } from "../../option/plan-option.js";
import { readAddress } from "../../option/url.js";
import { allOf, EVERYTHING, hasValues } from "../../plan/filter.js";
import { checkRead, type Limits } from "../../plan/limits.js";
import { FIRST_ROW, type Read, type RowsRead } from "../../plan/plan.js";
import { countFields, OperationWriter, type Printed } from "./operation.js";
import { loopNote } from "./paging.js";
import { literalOf, operandOf, whereOf } from "./where.js";

export interface TranslationContext {
  readonly model: Model;
  readonly limits: Limits;
  readonly getOption: GetOptionSettings;
  /** Gives the name of a `where` type that had to make way for another. Without it, the usual name is taken. */
  readonly schema?: GraphQLSchema | undefined;
}

/** A GetOption request as GraphQL. */
export interface Translation {
  readonly query: string;
  readonly variables: Record<string, unknown>;
  /** Where GraphQL has no exact twin, what differs and what to do. Empty where the operation gives the same rows. */
  readonly notes: string[];
}

/** `resource` is what follows `/api/`, with or without an id. The option is planned as the route plans it. */
export function translateOption(context: TranslationContext, resource: string, input: unknown): Translation {
  const { model, limits, getOption } = context;
  const address = readAddress(resource.replace(/^\/?api\/(?=.)|^\//i, ""));
  const entity = findResource(model, address.resource);
  const option = readOption(input, limits);
  const read = planOption(entity, option, { limits, getOption: { ...getOption, casing: "camel" }, audience: "client" });
  checkRead(read, limits);

  const writer = new OperationWriter(limits.maxPageSize);
  const root = address.id
    ? rowField(writer, read, address.id, context)
    : listField(writer, read, option.withTotal, context);
  const notes = writer.looped.map(loopNote);
  if (address.id && root.name !== entity.singular) {
    notes.push(`${entity.singular} takes no filter, so the operation gives a list: the one row, or none for a 404.`);
  }
  const fieldCount = countFields(root);
  if (fieldCount > limits.documentFields) {
    notes.push(
      `The operation has ${fieldCount} fields, and limits.documentFields is ${limits.documentFields}. Drop those that the client does not use, or raise the limit.`,
    );
  }
  return { query: writer.print(root), variables: writer.variables, notes };
}

function listField(writer: OperationWriter, read: Read, withTotal: boolean, { schema }: TranslationContext): Printed {
  const { entity, filter } = read;
  const where = filter !== EVERYTHING && whereArgument(writer, read, schema);
  const { name, args, fields } = writer.connection(entity.plural, read, []);
  return {
    name,
    args: where ? [`where: ${where}`, ...args] : args,
    fields: withTotal ? [{ name: "totalCount" }, ...fields] : fields,
  };
}

/** A variable, unless the filter has a JSON number that a client's JavaScript would round there. */
function whereArgument(writer: OperationWriter, { entity, filter }: Read, schema: GraphQLSchema | undefined): string {
  const where = whereOf(filter);
  if (hasLongNumber(stringifyJson(where))) return literalOf(where);
  return `$${writer.variable("where", whereTypeOf(entity, schema), where)}`;
}

function rowField(
  writer: OperationWriter,
  read: RowsRead,
  id: readonly string[],
  context: TranslationContext,
): Printed {
  const { entity } = read;
  const { key } = planRowById(read, id);
  if (read.filter !== EVERYTHING) {
    const filter = allOf([hasValues(entity.key, key), read.filter]);
    return listField(writer, { ...read, filter, order: [], page: FIRST_ROW }, false, context);
  }
  const args = entity.key.map(
    (column, at) =>
      `${column.name}: $${writer.variable(column.name, `${typeName(column.type)}!`, operandOf(column, key[at]))}`,
  );
  return { name: entity.singular, args, fields: writer.row(read.output.each, [entity.singular]) };
}

function whereTypeOf(entity: Entity, schema: GraphQLSchema | undefined): string {
  const where = schema
    ?.getQueryType()
    ?.getFields()
    [entity.plural]?.args.find(({ name }) => name === "where");
  return where ? String(where.type) : `${entity.name}Where`;
}

import { GraphQLInt } from "graphql";
import type { ClassType } from "type-graphql";
import { type Column, type Entity, isWritable, type Relation, visibleColumns } from "../../model/model.js";
import { upperFirst } from "../../model/names.js";
import type { MutationKind } from "../../model/write-settings.js";
import { besideKey, obstacleToIncrement, offersMutation, takesInput } from "../../plan/write.js";
import { type FieldSpec, inputType } from "./decorate.js";
import { describeColumn, keyArguments, type TypeContext } from "./type-context.js";

/** The input classes of an entity that has a key. */
export interface WriteTypes {
  readonly create: ClassType | undefined;
  readonly update: ClassType | undefined;
  /** The nested input of a to-one relation that leads here. */
  readonly one: ClassType;
  /** The nested input of a to-many relation that leads here. */
  readonly many: ClassType;
  /** Makes the nested input of the many-to-many relations that lead here. */
  readonly declareLinkInput: (name: string) => ClassType;
  /** The inputs whose fields are the entity's columns. */
  readonly columnInputs: readonly ClassType[];
}

export interface WriteTypeContext extends TypeContext {
  readonly writeTypesOf: (entity: Entity) => WriteTypes;
}

export type { MutationKind };

export function declareWriteTypes(entity: Entity, context: WriteTypeContext): WriteTypes {
  const { typeNames, values } = context;
  const declare = (suffix: string, description: string, fields: readonly FieldSpec[]): ClassType =>
    inputType({ name: typeNames.claim(entity.name + suffix), description, fields });
  const columns = visibleColumns(entity).filter((column) => !column.generated);
  const relations = [...entity.relations, ...entity.manyToMany]
    .filter(takesInput)
    .map((it) => relationInput(it, context));
  const columnFields = (isRequired: (column: Column) => boolean): FieldSpec[] =>
    columns.map((column) => values.field(column, describeColumn(column), !isRequired(column)));
  // A foreign key may come from a relation, so only the database can tell that it is missing.
  const isLinking = (column: Column): boolean =>
    entity.relations.some((it) => it.ownsKey && it.sourceColumns.includes(column));
  const preset = context.rules?.presets.get(entity)?.create?.columns ?? [];
  const hasInput = isWritable(entity) && columns.length + relations.length > 0;
  const create = hasInput
    ? declare("CreateInput", `A new ${entity.name}.`, [
        ...columnFields((it) => !it.nullable && !it.hasDefault && !isLinking(it) && !preset.includes(it)),
        ...relations,
      ])
    : undefined;
  const update = hasInput
    ? declare("UpdateInput", `Changes to ${entity.plural}. An omitted field is left alone, and null clears it.`, [
        ...columnFields(() => false),
        ...relations,
      ])
    : undefined;
  const key = declare("Key", `Names one ${entity.name}.`, keyArguments(entity, values));
  const action = (name: string, description: string, type: ClassType | undefined, isList: boolean): FieldSpec[] =>
    type ? [{ name, description, type: () => (isList ? [type] : type), nullable: true }] : [];
  const keyedUpdate =
    update &&
    declare("KeyedUpdate", `One ${entity.name} and its changes.`, [
      ...keyArguments(entity, values),
      { name: besideKey(entity, "input"), type: () => update, description: "The changes." },
    ]);
  const declareLinkInput = (name: string): ClassType =>
    inputType({
      name,
      description: `Changes which ${entity.plural} a row is linked to, in the order disconnect, connect, create.`,
      fields: [
        ...action("disconnect", "Rows to unlink. They are not deleted.", key, true),
        ...action("connect", "Existing rows to link. One that is linked already is left as it is.", key, true),
        ...action("create", "New rows to link.", create, true),
      ],
    });
  return {
    create,
    update,
    columnInputs: [create, update, key, keyedUpdate].filter((type) => type !== undefined),
    declareLinkInput,
    one: declare("RelationInput", `Sets a relation to one ${entity.name}. Give exactly one field.`, [
      ...action("create", "A new row to relate to.", create, false),
      ...action("connect", "An existing row to relate to.", key, false),
    ]),
    many: declare(
      "ListInput",
      `Changes a row's related ${entity.plural}, in the order delete, update, connect, create.`,
      [
        ...action("create", "New rows.", create, true),
        ...action("update", "Changes to rows that this parent has.", keyedUpdate, true),
        ...action("delete", "Rows of this parent to delete.", key, true),
        ...action("connect", "Existing rows to move to this parent.", key, true),
      ],
    ),
  };
}

const linkInputs = new WeakMap<WriteTypeContext, Map<Entity, () => ClassType>>();

function relationInput({ name, kind, target, via }: Relation, context: WriteTypeContext): FieldSpec {
  const field = { name, nullable: true, description: `Writes \`${name}\` in the same call.` };
  if (!via) return { ...field, type: () => context.writeTypesOf(target)[kind] };
  const known = linkInputs.get(context) ?? new Map<Entity, () => ClassType>();
  const type =
    known.get(target) ??
    context.added.add(`${target.name}LinkInput`, (typeName) => context.writeTypesOf(target).declareLinkInput(typeName));
  linkInputs.set(context, known.set(target, type));
  return { ...field, type };
}

/** A mutation that returns rows returns null for one that the caller may write and not read. */
export function mutationFields(entity: Entity, context: WriteTypeContext): [MutationKind, FieldSpec][] {
  const { create, update } = context.writeTypesOf(entity);
  if (!create || !update) return [];
  const { row, where } = context.readTypesOf(entity);
  const [one, many] = [upperFirst(entity.singular), upperFirst(entity.plural)];
  const key = keyArguments(entity, context.values);
  const newRow = { name: "input", type: () => create, description: "The row." };
  const amounts = incrementType(entity, context);
  const changes = (name: (wanted: string) => string): FieldSpec[] => [
    { name: name("input"), type: () => update, description: "The changes.", nullable: true },
    ...(amounts
      ? [{ name: name("increment"), type: amounts, description: "What to add to numbers.", nullable: true }]
      : []),
  ];
  const filter = { name: "where", type: () => where, description: "Which rows. It cannot be empty." };
  const expect = {
    name: besideKey(entity, "expect"),
    type: () => where,
    nullable: true,
    description: "What the row must still match, else CONFLICT.",
  };
  const ofRow = (name: string, description: string, args: FieldSpec[]): FieldSpec => ({
    name,
    description,
    args,
    type: () => row,
    nullable: true,
  });
  const ofCount = (name: string, description: string, args: FieldSpec[]): FieldSpec => ({
    name,
    description,
    args,
    type: () => GraphQLInt,
  });
  const inputs: FieldSpec = { name: "inputs", type: () => [create], description: "The rows." };
  const fields: [MutationKind, FieldSpec][] = [
    ["create", ofRow(`create${one}`, `Adds one ${entity.name}.`, [newRow])],
    [
      "createMany",
      {
        name: `create${many}`,
        description: `Adds ${entity.plural}, and returns them in order.`,
        args: [inputs],
        type: () => [row],
        nullable: "items",
      },
    ],
    [
      "upsert",
      ofRow(`upsert${one}`, `Updates the ${entity.name} that has the input's key or unique values, or else adds it.`, [
        newRow,
      ]),
    ],
    [
      "update",
      ofRow(`update${one}`, `Changes one ${entity.name}.`, [
        ...key,
        ...changes((name) => besideKey(entity, name)),
        expect,
      ]),
    ],
    ["delete", ofRow(`delete${one}`, `Deletes one ${entity.name}, and returns it as it was.`, [...key, expect])],
    [
      "updateMany",
      ofCount(`update${many}`, `Changes the ${entity.plural} that match, and returns how many.`, [
        filter,
        ...changes((name) => name),
      ]),
    ],
    [
      "deleteMany",
      ofCount(`delete${many}`, `Deletes the ${entity.plural} that match, and returns how many.`, [filter]),
    ],
  ];
  return fields.filter(([kind]) => offersMutation(entity, kind));
}

/** Nothing where the entity has no number to add to. */
function incrementType(entity: Entity, { rules, values, added }: WriteTypeContext): (() => ClassType) | undefined {
  const preset = rules?.presets.get(entity)?.update?.columns ?? [];
  const columns = visibleColumns(entity).filter((it) => !obstacleToIncrement(entity, it) && !preset.includes(it));
  if (columns.length === 0) return undefined;
  const fields = columns.map((column) =>
    values.field(column, `What to add to \`${column.name}\`. It may be negative.`, true),
  );
  const description = `Amounts that the database adds to the numbers of ${entity.plural}. NULL stays NULL.`;
  return added.add(`${entity.name}Increment`, (name) => inputType({ name, description, fields }));
}

import { AmboError } from "../../common/errors.js";
import type { Entity, Relation } from "../../model/model.js";
import { EVERYTHING } from "../../plan/filter.js";
import {
  type FilterTarget,
  type Key,
  type KeyTarget,
  type NestedInput,
  type RowInput,
  requireWritable,
} from "../../plan/write.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import { assignmentsOf } from "./assignments.js";
import { lostRace } from "./constraints.js";
import { describeRow, findByKeys, keyOf, type RowIdentity, readableRows } from "./context.js";
import { childrenOf, deleteRows } from "./delete.js";
import { ancestorsOf, foreignKeysOf } from "./insert-order.js";
import { countUpdatable, skippedRows } from "./intercepted.js";
import { disconnect, link, missingLinks, type Via } from "./links.js";
import { requireWritableFields, writableRows } from "./permissions.js";
import { insertRows, sharedKey, updateAll, updateRows, type Writing } from "./rows.js";
import { missedTarget, targetFilter, type Within } from "./targets.js";

// A graph is written from the top of its foreign keys down: the rows that a row refers to, the row,
// then the rows that refer to it. Each step takes all the rows of its level at once.

export async function createRows(
  context: Writing,
  entity: Entity,
  inputs: readonly RowInput[],
): Promise<RowIdentity[]> {
  if (inputs.length === 0) return [];
  // Where foreign keys lead back to the table, one graph may refer to any row of those before it.
  if (inputs.length > 1 && ancestorsOf(entity).has(entity) && inputs.some(hasNested)) {
    const created: RowIdentity[] = [];
    for (const input of inputs) created.push(...(await createRows(context, entity, [input])));
    return created;
  }
  writableRows(context, entity, "create");
  const linked = await withParents(context, entity, inputs);
  const created = await insertRows(context, entity, await assignmentsOf(context, entity, "create", linked));
  await writeChildren(context, entity, linked, created);
  await context.guard.check(entity, "create", created);
  return created;
}

export async function updateRow(
  context: Writing,
  entity: Entity,
  target: KeyTarget,
  input: RowInput,
  within?: Within,
): Promise<RowIdentity> {
  requireWritable(entity);
  const { linked, values } = await changesOf(context, entity, input);
  const filter = await targetFilter(context, entity, "update", target, within);
  let updated = await updateRows(context, entity, filter, values);
  if (updated.length === 0) updated = await skippedRows(context, entity, filter);
  if (updated.length > 1) throw sharedKey(entity);
  if (!updated[0]) throw await missedTarget(context, entity, "update", target, within);
  await writeChildren(context, entity, [linked], updated);
  await context.guard.check(entity, "update", updated);
  return updated[0];
}

/** Returns how many rows matched. */
export async function updateMatching(
  context: Writing,
  entity: Entity,
  target: FilterTarget,
  input: RowInput,
): Promise<number> {
  if (input.nested.some(({ relation }) => !relation.ownsKey)) {
    throw new AmboError(
      "BAD_INPUT",
      "An update by filter cannot write children, which belong to one parent. Update by key.",
    );
  }
  // A new parent must not be left behind by an update of no rows.
  if (input.nested.some(({ create }) => create.length > 0)) {
    requireWritableFields(context, entity, [...input.values.keys(), ...input.nested.map(({ relation }) => relation)]);
    for (const { relation, create } of input.nested)
      if (create.length > 0) writableRows(context, relation.target, "create");
    context.requireSnapshot();
    if ((await countUpdatable(context, entity, await targetFilter(context, entity, "update", target))) === 0) return 0;
  }
  const { values } = await changesOf(context, entity, input);
  return updateAll(context, entity, await targetFilter(context, entity, "update", target), values);
}

async function changesOf(
  context: Writing,
  entity: Entity,
  input: RowInput,
): Promise<{ linked: RowInput; values: Assignments }> {
  writableRows(context, entity, "update");
  const [linked = input] = await withParents(context, entity, [input]);
  const [values] = await assignmentsOf(context, entity, "update", [linked]);
  return { linked, values: values as Assignments };
}

/** Makes or finds the rows that the inputs refer to. In the result, their keys stand in place of those relations. */
export async function withParents(
  context: Writing,
  entity: Entity,
  inputs: readonly RowInput[],
): Promise<readonly RowInput[]> {
  if (!inputs.some(hasNested)) return inputs;
  const linked = inputs.map(({ values, nested }) => ({
    values,
    nested: nested.filter(({ relation }) => !relation.ownsKey),
  }));
  for (const relation of inKeyOrder(foreignKeysOf(entity))) {
    const asking = nestedInputs(inputs, relation);
    if (asking.length === 0) continue;
    requireWritableFields(context, entity, [relation]);
    const parents = await parentsOf(
      context,
      relation,
      asking.map(({ nested }) => nested),
    );
    for (const [position, { at, nested }] of asking.entries()) {
      const input = linked[at] as (typeof linked)[number];
      input.values = await link(context, input.values, relation, parents[position] as RowIdentity, nested);
    }
  }
  return linked;
}

async function parentsOf(context: Writing, relation: Relation, inputs: readonly NestedInput[]): Promise<RowIdentity[]> {
  const { target, targetColumns: columns, name } = relation;
  let made = await createRows(
    context,
    target,
    inputs.flatMap((input) => input.create),
  );
  // A relation declared in one direction only may point at columns that an insert does not return.
  if (!columns.every((column) => made[0]?.has(column) ?? true)) {
    made = (await findByKeys(
      context,
      target,
      made.map((row) => keyOf(target, row)),
      EVERYTHING,
      columns,
    )) as RowIdentity[];
  }
  const keys = inputs.flatMap((input) => input.connect);
  const found = await findByKeys(context, target, keys, readableRows(context, target), columns);
  const missing = keys[found.indexOf(undefined)];
  if (missing) throw new AmboError("NOT_FOUND", `There is no ${describeRow(target, missing)} to connect ${name} to.`);
  const [nextMade, nextFound] = [made.values(), found.values()];
  return inputs.map((input) => (input.create.length > 0 ? nextMade : nextFound).next().value as RowIdentity);
}

async function writeChildren(
  context: Writing,
  entity: Entity,
  inputs: readonly RowInput[],
  parents: readonly RowIdentity[],
): Promise<void> {
  if (!inputs.some(hasNested)) return;
  for (const relation of inKeyOrder(entity.relations.filter((it) => !it.ownsKey))) {
    const asking = nestedInputs(inputs, relation);
    if (asking.length === 0) continue;
    requireWritableFields(context, entity, [relation]);
    const { target } = relation;
    const newChildren: RowInput[] = [];
    for (const { at, nested } of asking) {
      const parent = parents[at] as RowIdentity;
      const within = { filter: childrenOf(relation, [parent]), name: `this ${entity.name}'s ${relation.name}` };
      const adopt = async (key: Key): Promise<RowIdentity> =>
        updateRow(
          context,
          target,
          { key },
          { values: await link(context, new Map(), relation, parent, nested), nested: [] },
        );
      for (const key of nested.delete) await deleteRows(context, target, { key }, [], within);
      for (const { key, input } of nested.update) await updateRow(context, target, { key }, input, within);
      for (const key of nested.connect) await adopt(key);
      for (const child of nested.create)
        newChildren.push({ ...child, values: await link(context, child.values, relation, parent, nested) });
    }
    await createRows(context, target, newChildren);
  }
  for (const relation of entity.manyToMany) await writeLinks(context, relation, inputs, parents);
}

/** Writes the link rows of a many-to-many relation, and the new rows that they lead to. */
async function writeLinks(
  context: Writing,
  relation: Relation,
  inputs: readonly RowInput[],
  parents: readonly RowIdentity[],
): Promise<void> {
  const asking = nestedInputs(inputs, relation);
  if (asking.length === 0) return;
  const { toLink, toTarget } = relation.via as Via;
  requireWritableFields(context, relation.source, [relation]);
  const wanted: { parent: RowIdentity; nested: NestedInput; whole: NestedInput }[] = [];
  for (const { at, nested } of asking) {
    const parent = parents[at] as RowIdentity;
    if (nested.disconnect.length > 0) await disconnect(context, relation, parent, nested.disconnect);
    for (const key of nested.connect)
      wanted.push({ parent, whole: nested, nested: { ...nested, connect: [key], create: [] } });
    for (const row of nested.create)
      wanted.push({ parent, whole: nested, nested: { ...nested, connect: [], create: [row] } });
  }
  if (wanted.length === 0) return;
  writableRows(context, toLink.target, "create");
  const targets = await parentsOf(
    context,
    { ...toTarget, name: relation.name },
    wanted.map(({ nested }) => nested),
  );
  const links: RowInput[] = [];
  for (const [at, { parent, whole }] of wanted.entries()) {
    const half = await link(context, new Map(), toLink, parent, whole);
    links.push({ values: await link(context, half, toTarget, targets[at] as RowIdentity, whole), nested: [] });
  }
  const joining = [...toLink.targetColumns, ...toTarget.sourceColumns];
  await createRows(context, toLink.target, await missingLinks(context, toLink.target, joining, links)).catch(
    (error) => {
      throw lostRace(error, toLink.target, [joining]) ?? error;
    },
  );
}

/** The rows of one relation may refer to those of another. An entity has more ancestors than any that it refers to. */
function inKeyOrder(relations: Relation[]): Relation[] {
  const depth = ({ target }: Relation): number => ancestorsOf(target).size + Number(!ancestorsOf(target).has(target));
  return relations.sort((a, b) => depth(a) - depth(b));
}

function hasNested(input: RowInput): boolean {
  return input.nested.length > 0;
}

function nestedInputs(inputs: readonly RowInput[], relation: Relation): { at: number; nested: NestedInput }[] {
  return inputs.flatMap((input, at) =>
    input.nested.filter((it) => it.relation === relation).map((nested) => ({ at, nested })),
  );
}

import type { Entity } from "../../model/model.js";
import type { Access } from "../../plan/access.js";
import type { Filter } from "../../plan/filter.js";
import type { WriteAction } from "../../plan/policy.js";
import type { Cascade, Key, RowInput, Write } from "../../plan/write.js";
import { ChosenIds } from "./chosen-ids.js";
import { keyOf, type WriteContext } from "./context.js";
import { deleteRows } from "./delete.js";
import { createRows, updateMatching, updateRow } from "./graph.js";
import { Guard } from "./guard.js";
import { type HookCall, HookCalls } from "./hooks.js";
import type { Writing } from "./rows.js";
import { upsertRow } from "./upsert.js";
import { hasValidators, validateWrites } from "./validate.js";

export interface WriteResult {
  readonly count: number;
  /** The keys of the rows that were created, or updated by key. */
  readonly keys: readonly Key[];
}

type Create = Extract<Write, { kind: "create" }>;

/** Runs one write, or several creates for one table as one. The caller owes each of `calls` to its hook. */
export async function runWrites(
  context: WriteContext,
  writes: readonly Write[],
): Promise<{ results: WriteResult[]; calls: readonly HookCall[] }> {
  const { backend, access } = context;
  if (hasValidators(backend.model)) await validateWrites(context, writes);
  const guard = new Guard(context, access ? rulesAtStake(access, writes) : []);
  const writing: Writing = { ...context, guard, hooks: new HookCalls(context), ids: new ChosenIds(context) };
  const first = writes[0] as Write;
  const results = first.kind === "create" ? await create(writing, writes as Create[]) : [await change(writing, first)];
  await guard.finish();
  await writing.ids.finish();
  return { results, calls: writing.hooks.calls };
}

async function create(writing: Writing, writes: readonly Create[]): Promise<WriteResult[]> {
  const { entity } = writes[0] as Create;
  const inputs = writes.flatMap((write) => write.inputs);
  const keys = (await createRows(writing, entity, inputs)).map((row) => keyOf(entity, row));
  let end = 0;
  return writes.map(({ inputs: { length: count } }) => {
    end += count;
    return { count, keys: keys.slice(end - count, end) };
  });
}

async function change(writing: Writing, write: Exclude<Write, Create>): Promise<WriteResult> {
  const { entity, kind } = write;
  if (kind === "upsert") return { count: 1, keys: [keyOf(entity, await upsertRow(writing, entity, write.input))] };
  const { target } = write;
  if (kind === "delete") return { count: await deleteRows(writing, entity, target, write.cascade), keys: [] };
  if ("filter" in target) return { count: await updateMatching(writing, entity, target, write.input), keys: [] };
  return { count: 1, keys: [keyOf(entity, await updateRow(writing, entity, target, write.input))] };
}

/** The rule of everything that the writes do. */
function rulesAtStake(access: Access, writes: readonly Write[]): Filter[] {
  const rules = new Set<Filter>();
  const add = (entity: Entity, action: WriteAction): unknown => rules.add(access.rows(entity, action));
  const addNested = (input: RowInput): void => {
    for (const nested of input.nested) {
      const { target, ownsKey, via } = nested.relation;
      if (via && nested.create.length + nested.connect.length > 0) add(via.toLink.target, "create");
      if (via && nested.disconnect.length > 0) add(via.toLink.target, "delete");
      if (nested.create.length > 0) add(target, "create");
      if (nested.update.length > 0 || (nested.connect.length > 0 && !ownsKey && !via)) add(target, "update");
      if (nested.delete.length > 0) add(target, "delete");
      for (const child of nested.create) addNested(child);
      for (const child of nested.update) addNested(child.input);
    }
  };
  const addCascade = ({ relation, cascade }: Cascade): void => {
    add(relation.target, "delete");
    cascade.forEach(addCascade);
  };
  for (const write of writes) {
    for (const action of write.kind === "upsert" ? (["create", "update"] as const) : [write.kind])
      add(write.entity, action);
    if (write.kind === "delete") write.cascade.forEach(addCascade);
    else (write.kind === "create" ? write.inputs : [write.input]).forEach(addNested);
  }
  return [...rules];
}

import { type FieldNode, type GraphQLResolveInfo, Kind, visit } from "graphql";
import { AmboError } from "../../common/errors.js";
import type { WriteResult } from "../../execute/write/run-writes.js";
import type { Entity } from "../../model/model.js";
import { coerce } from "../../model/values/coerce.js";
import { checkRead } from "../../plan/limits.js";
import type { Read } from "../../plan/plan.js";
import { restrictRead } from "../../plan/restrict.js";
import { readWhere } from "../../plan/where.js";
import { besideKey, type KeyTarget, type RowInput, type Target, type Write } from "../../plan/write.js";
import { type InputReading, readChanges, readKey, readRowInput } from "../../plan/write-input.js";
import type { Work } from "../../unit-of-work/work.js";
import type { Planner } from "../planning/planner.js";
import type { GeneratedMutation } from "../schema/declare-roots.js";

const STRICT = { audience: "client", strict: true } as const;

/** graphql-js drops a field whose variable was not sent. In a mutation's filter, that would widen the write. */
export function requireFilterVariables({
  fieldNodes,
  variableValues,
}: Pick<GraphQLResolveInfo, "fieldNodes" | "variableValues">): void {
  for (const { name, value } of (fieldNodes[0] as FieldNode).arguments ?? []) {
    if (!/^(where|expect_?)$/.test(name.value)) continue;
    visit(value, {
      [Kind.VARIABLE]: (variable) => {
        if (Object.hasOwn(variableValues, variable.name.value)) return;
        throw new AmboError(
          "BAD_INPUT",
          `"${name.value}" uses $${variable.name.value}, which was not sent. Send it, or take its condition out.`,
        );
      },
    });
  }
}

export async function runMutation(
  work: Work,
  planner: Planner,
  mutation: GeneratedMutation,
  args: Record<string, unknown>,
  info: GraphQLResolveInfo,
): Promise<unknown> {
  const { kind, entity } = mutation;
  const send = (write: Write): Promise<WriteResult> => work.write(write, work.access)();
  if (kind === "updateMany" || kind === "deleteMany") return (await send(writeOf(work, mutation, args))).count;

  const read = payloadOf(work, planner, entity, info.fieldNodes);
  const write = writeOf(work, mutation, args);
  if (write.kind !== "delete") {
    const rows = await work.readByKeys(read, (await send(write)).keys, planner.loading);
    return kind === "createMany" ? rows : rows[0];
  }
  // The row that is returned must be the one that goes.
  work.transaction.requireSnapshot();
  const [deleted] = await work.readByKeys(read, [(write.target as KeyTarget).key], planner.loading);
  await send(write);
  return deleted;
}

/** The authorized read of a row that a mutation returns. */
export function payloadOf(
  { engine, access }: Work,
  planner: Planner,
  entity: Entity,
  nodes: readonly FieldNode[],
): Read {
  const selection = planner.oneRow(entity, nodes);
  checkRead(selection, engine.limits);
  return access ? restrictRead(selection, access) : selection;
}

export function writeOf({ engine }: Work, { kind, entity }: GeneratedMutation, args: Record<string, unknown>): Write {
  const reading: InputReading = { audience: "client", limits: engine.limits, convert: coerce };
  const row = (input: unknown): RowInput => readRowInput(entity, input, reading);
  if (kind === "upsert") return { kind, entity, input: row(args.input), argument: "input" };
  if (kind === "create") return { kind, entity, inputs: [row(args.input)], isList: false, argument: "input" };
  if (kind === "createMany")
    return { kind: "create", entity, inputs: (args.inputs as unknown[]).map(row), isList: true, argument: "inputs" };

  const isByKey = kind === "update" || kind === "delete";
  const named = (name: string): string => (isByKey ? besideKey(entity, name) : name);
  const [input, increment, expect] = ["input", "increment", "expect"].map((name) => args[named(name)]);
  const target: Target = isByKey
    ? {
        key: readKey(entity, args, reading),
        expect: expect === undefined ? undefined : readWhere(entity, expect, STRICT, "expect"),
      }
    : { filter: readWhere(entity, args.where, STRICT) };
  if (kind === "delete" || kind === "deleteMany") return { kind: "delete", entity, target, cascade: [] };
  if (input == null && increment == null)
    throw new AmboError("BAD_INPUT", `Give "${named("input")}", "${named("increment")}" or both.`);
  return {
    kind: "update",
    entity,
    target,
    input: readChanges(entity, input, increment, reading),
    argument: named("input"),
  };
}

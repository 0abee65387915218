import { type FieldNode, type GraphQLResolveInfo, Kind, visit } from "graphql";
import { AmboError } from "../../common/errors.js";
import { coerce } from "../../model/values/coerce.js";
import { checkRead } from "../../plan/limits.js";
import { restrictRead } from "../../plan/restrict.js";
import { readWhere } from "../../plan/where.js";
import { besideKey, type KeyTarget, type RowInput, type Write } from "../../plan/write.js";
import { type InputReading, readChanges, readKey, readRowInput } from "../../plan/write-input.js";
import type { Work } from "../../unit-of-work/work.js";
import type { Planner } from "../planning/planner.js";
import type { GeneratedMutation } from "../schema/build-schema.js";

const STRICT = { audience: "client", strict: true } as const;

/** graphql-js drops a field whose variable was not sent. In a mutation's filter, that would widen the write. */
export function requireFilterVariables({ fieldNodes, variableValues }: GraphQLResolveInfo): void {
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
  { kind, entity }: GeneratedMutation,
  args: Record<string, unknown>,
  info: GraphQLResolveInfo,
): Promise<unknown> {
  const { access, engine } = work;
  const reading: InputReading = { audience: "client", limits: engine.limits, convert: coerce };
  const send = (write: Write): ReturnType<ReturnType<Work["write"]>> => work.write(write, access)();
  const changes = (inputName: string, incrementName: string): { input: RowInput; argument: string } => {
    const [input, increment] = [args[inputName], args[incrementName]];
    if (input == null && increment == null)
      throw new AmboError("BAD_INPUT", `Give "${inputName}", "${incrementName}" or both.`);
    return { input: readChanges(entity, input, increment, reading), argument: inputName };
  };
  if (kind === "updateMany" || kind === "deleteMany") {
    const target = { filter: readWhere(entity, args.where, STRICT) };
    const write: Write =
      kind === "updateMany"
        ? { kind: "update", entity, target, ...changes("input", "increment") }
        : { kind: "delete", entity, target, cascade: [] };
    return (await send(write)).count;
  }

  const selection = planner.oneRow(entity, info.fieldNodes);
  checkRead(selection, engine.limits);
  const read = access ? restrictRead(selection, access) : selection;
  const written = async (write: Write): Promise<unknown[]> =>
    work.readByKeys(read, (await send(write)).keys, planner.loading);
  const byKey = (): KeyTarget => {
    const expect = args[besideKey(entity, "expect")];
    return {
      key: readKey(entity, args, reading),
      expect: expect === undefined ? undefined : readWhere(entity, expect, STRICT, "expect"),
    };
  };
  const row = (input: unknown): RowInput => readRowInput(entity, input, reading);
  switch (kind) {
    case "createMany":
      return written({
        kind: "create",
        entity,
        inputs: (args.inputs as unknown[]).map(row),
        isList: true,
        argument: "inputs",
      });
    case "create":
      return (await written({ kind, entity, inputs: [row(args.input)], isList: false, argument: "input" }))[0];
    case "upsert":
      return (await written({ kind, entity, input: row(args.input), argument: "input" }))[0];
    case "update": {
      const target = byKey();
      return (
        await written({ kind, entity, target, ...changes(besideKey(entity, "input"), besideKey(entity, "increment")) })
      )[0];
    }
    case "delete": {
      const target = byKey();
      // The row that is returned must be the one that goes.
      work.transaction.requireSnapshot();
      const [deleted] = await work.readByKeys(read, [target.key], planner.loading);
      await send({ kind, entity, target, cascade: [] });
      return deleted;
    }
  }
}

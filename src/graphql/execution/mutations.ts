import { type FieldNode, type GraphQLResolveInfo, Kind, visit } from "graphql";
import { AmboError } from "../../common/errors.js";
import { coerce } from "../../model/values/coerce.js";
import { checkRead } from "../../plan/limits.js";
import { restrictRead } from "../../plan/restrict.js";
import { readWhere } from "../../plan/where.js";
import {
  besideKey,
  type InputReading,
  type Key,
  type KeyTarget,
  readKey,
  readRowInput,
  type Write,
} from "../../plan/write.js";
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
  if (kind === "updateMany" || kind === "deleteMany") {
    const target = { filter: readWhere(entity, args.where, STRICT) };
    const write: Write =
      kind === "updateMany"
        ? { kind: "update", entity, target, input: readRowInput(entity, args.input, reading) }
        : { kind: "delete", entity, target, cascade: [] };
    return (await send(write)).count;
  }

  const selection = planner.oneRow(entity, info.fieldNodes);
  checkRead(selection, engine.limits);
  const read = access ? restrictRead(selection, access) : selection;
  const load = (key: Key): Promise<unknown> => work.read({ read, key }, planner.loading);
  const written = async (write: Write): Promise<unknown[]> => Promise.all((await send(write)).keys.map(load));
  const byKey = (): KeyTarget => {
    const expect = args[besideKey(entity, "expect")];
    return {
      key: readKey(entity, args, reading),
      expect: expect === undefined ? undefined : readWhere(entity, expect, STRICT, "expect"),
    };
  };
  switch (kind) {
    case "createMany":
      return written({
        kind: "create",
        entity,
        inputs: (args.inputs as unknown[]).map((input) => readRowInput(entity, input, reading)),
      });
    case "create":
      return (await written({ kind: "create", entity, inputs: [readRowInput(entity, args.input, reading)] }))[0];
    case "upsert":
      return (await written({ kind: "upsert", entity, input: readRowInput(entity, args.input, reading) }))[0];
    case "update":
      return (
        await written({
          kind: "update",
          entity,
          target: byKey(),
          input: readRowInput(entity, args[besideKey(entity, "input")], reading),
        })
      )[0];
    case "delete": {
      const target = byKey();
      const row = await load(target.key);
      await send({ kind: "delete", entity, target, cascade: [] });
      return row;
    }
  }
}

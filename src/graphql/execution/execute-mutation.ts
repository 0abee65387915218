import { setTimeout as sleep } from "node:timers/promises";
import {
  type DocumentNode,
  type ExecutionResult,
  type FieldNode,
  getArgumentValues,
  Kind,
  locatedError,
  visit,
} from "graphql";
import { MissedRow } from "../../execute/write/constraints.js";
import type { LoneWrite } from "../../execute/write/lone-write.js";
import { MUTATION_KINDS } from "../../model/write-settings.js";
import { TransientConflict } from "../../sql/driver/database.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import { SnapshotNeeded } from "../../unit-of-work/transaction.js";
import type { Work } from "../../unit-of-work/work.js";
import type { AnyField, PlannableSchema } from "../planning/plannable-schema.js";
import type { Execution } from "./context.js";
import { runOnce } from "./idempotency.js";
import { payloadOf, requireFilterVariables, writeOf } from "./mutations.js";
import type { Prepared } from "./prepare.js";
import { executeWithResolvers, type OperationRequest } from "./with-resolvers.js";

const MOST_ATTEMPTS = 200;
/** The row that an upsert keeps missing may be one that a row policy hides. */
const MOST_MISSES = 4;
const LONGEST_PAUSE_MS = 128;

/**
 * Generated fields put their conditions in the statement that writes, so they can wait for a row's lock and then go
 * on from the latest commit. Hand-written code may read and then write, and is given a snapshot. A mutation that
 * lost a race there is run again, unless a resolver ran: that may have sent an email.
 */
export async function executeMutation(
  types: PlannableSchema,
  scope: RequestScope,
  request: OperationRequest,
): Promise<ExecutionResult> {
  const { writes, idempotency } = scope.engine;
  let needsSnapshot = writes.dialect.hasOneWriter || !isGenerated(types, request.document);
  const isKeyed = idempotency !== undefined && scope.idempotencyKey !== undefined;
  const alone = request.prepared && !isKeyed && (await executeAlone(types, scope, request.prepared));
  if (alone) return alone;
  let misses = 0;
  for (let attempt = 1; ; attempt++) {
    let execution: Execution | undefined;
    const begin = (begun: Execution): void => {
      execution = begun;
      if (!needsSnapshot) begun.work.transaction.isolation = "latest";
    };
    const result = await executeWithResolvers(types, scope, request, begin, (work, run) =>
      isKeyed ? runOnce(scope, request, work, run) : run(),
    );
    const race = result.errors?.map((it) => it.originalError?.cause).find((it) => it instanceof TransientConflict);
    if (race instanceof MissedRow) misses++;
    if (!race || execution?.ranUserCode || attempt === MOST_ATTEMPTS || misses === MOST_MISSES) return result;
    if (race instanceof SnapshotNeeded) needsSnapshot = true;
    else await sleep(Math.random() * Math.min(2 ** attempt, LONGEST_PAUSE_MS));
  }
}

/** Thrown to leave a unit of work that has kept nothing. */
const NOT_ALONE = new Error("The mutation needs a transaction.");

/**
 * A mutation of one plain create or update is one statement, which returns the answer too. Returns nothing for any other,
 * and for one that fails with nothing written, whose error an executor then finds and places.
 */
async function executeAlone(
  types: PlannableSchema,
  scope: RequestScope,
  { roots, selections, planner, variableValues }: Prepared,
): Promise<ExecutionResult | undefined> {
  const type = types.schema.getMutationType();
  const [only, another] = type ? selections.at(roots, type).fields : [];
  const mutation = only?.field && !another ? types.mutations.get(only.field.name) : undefined;
  if (!type || !only || !mutation || !["create", "update"].includes(mutation.kind) || selections.hasHoles(roots, type))
    return undefined;
  const { key, field, nodes } = only;
  const plan = async (work: Work): Promise<LoneWrite | undefined> => {
    requireFilterVariables({ fieldNodes: nodes, variableValues });
    const args = getArgumentValues(field as AnyField, nodes[0] as FieldNode, variableValues);
    return work.planAlone(writeOf(work, mutation, args), payloadOf(work, planner, mutation.entity, nodes));
  };
  try {
    return await scope.run(true, async (work) => {
      const write = await plan(work).catch(() => undefined);
      const answer = write && (await work.transaction.commitAlone(write));
      if (!answer) throw NOT_ALONE;
      return { data: { [key]: answer } };
    });
  } catch (error) {
    return error === NOT_ALONE ? undefined : { errors: [locatedError(error, nodes, [key])], data: null };
  }
}

const verdicts = new WeakMap<PlannableSchema, WeakMap<DocumentNode, boolean>>();

/** Whether no field of the document has the name of one that runs the user's code, in the gateway or the database. */
function isGenerated(types: PlannableSchema, document: DocumentNode): boolean {
  const known = verdicts.get(types) ?? new WeakMap<DocumentNode, boolean>();
  verdicts.set(types, known);
  let verdict = known.get(document);
  if (verdict === undefined) {
    const kinds: readonly unknown[] = MUTATION_KINDS;
    const roots = Object.keys(types.schema.getMutationType()?.getFields() ?? {});
    const usersOwn = new Set([
      ...roots.filter((name) => !kinds.includes(types.mutations.get(name)?.kind)),
      ...Array.from(types.handWritten.keys(), (field) => field.name),
    ]);
    verdict = true;
    visit(document, {
      [Kind.FIELD]: ({ name }) => {
        verdict &&= !usersOwn.has(name.value);
      },
    });
    known.set(document, verdict);
  }
  return verdict;
}

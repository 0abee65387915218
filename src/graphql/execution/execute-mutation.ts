import { setTimeout as sleep } from "node:timers/promises";
import { type DocumentNode, type ExecutionResult, Kind, visit } from "graphql";
import { LostUpsert } from "../../execute/write/upsert.js";
import { MUTATION_KINDS } from "../../model/write-settings.js";
import { TransientConflict } from "../../sql/driver/database.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import { SnapshotNeeded } from "../../unit-of-work/transaction.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import type { Execution } from "./context.js";
import { runOnce } from "./idempotency.js";
import { executeWithResolvers, type OperationRequest } from "./with-resolvers.js";

const MOST_ATTEMPTS = 200;
/** The row that an upsert keeps missing may be one that a row policy hides. */
const MOST_UPSERT_ATTEMPTS = 4;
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
  let lostUpserts = 0;
  for (let attempt = 1; ; attempt++) {
    let execution: Execution | undefined;
    const begin = (begun: Execution): void => {
      execution = begun;
      if (!needsSnapshot) begun.work.transaction.isolation = "latest";
    };
    const result = await executeWithResolvers(types, scope, request, begin, (work, run) =>
      idempotency && scope.idempotencyKey !== undefined ? runOnce(scope, request, work, run) : run(),
    );
    const race = result.errors?.map((it) => it.originalError?.cause).find((it) => it instanceof TransientConflict);
    if (race instanceof LostUpsert) lostUpserts++;
    if (!race || execution?.ranUserCode || attempt === MOST_ATTEMPTS || lostUpserts === MOST_UPSERT_ATTEMPTS)
      return result;
    if (race instanceof SnapshotNeeded) needsSnapshot = true;
    else await sleep(Math.random() * Math.min(2 ** attempt, LONGEST_PAUSE_MS));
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

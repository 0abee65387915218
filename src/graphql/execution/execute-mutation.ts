import { setTimeout as sleep } from "node:timers/promises";
import type { ExecutionResult } from "graphql";
import { AmboError } from "../../common/errors.js";
import { TransientConflict } from "../../sql/driver/database.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import type { PlannableSchema } from "../planning/plannable-schema.js";
import type { Execution } from "./context.js";
import { executeWithResolvers, type OperationRequest } from "./with-resolvers.js";

const MOST_ATTEMPTS = 8;

/** A mutation that lost a race is run again, unless hand-written code ran: that may have sent an email. */
export async function executeMutation(
  types: PlannableSchema,
  scope: RequestScope,
  request: OperationRequest,
): Promise<ExecutionResult> {
  for (let attempt = 1; ; attempt++) {
    let execution: Execution | undefined;
    const result = await executeWithResolvers(types, scope, request, (begun) => {
      execution = begun;
    });
    const lostRace = result.errors?.some(
      ({ originalError }) => originalError instanceof AmboError && originalError.cause instanceof TransientConflict,
    );
    if (!lostRace || execution?.ranUserCode || attempt === MOST_ATTEMPTS) return result;
    await sleep(Math.random() * 2 ** attempt);
  }
}

import { type ExecutionResult, print } from "graphql";
import { RawJson, stringifyJson } from "../../model/values/raw-json.js";
import { IdempotencyKey } from "../../unit-of-work/kept-answers.js";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import type { Work } from "../../unit-of-work/work.js";
import type { OperationRequest } from "./with-resolvers.js";

/** Runs the mutation in its unit of work, unless an earlier request with the same key did. */
export async function runOnce(
  scope: RequestScope,
  { document, operation, variables = {} }: OperationRequest,
  work: Work,
  run: () => Promise<ExecutionResult>,
): Promise<ExecutionResult> {
  const request = [print(document), operation?.name?.value ?? null, variables];
  const key = new IdempotencyKey(work.engine, scope.idempotencyKey ?? "", scope.claims, request);
  const kept = await key.claim(work);
  if (kept !== undefined) {
    scope.replayed = true;
    return { data: mapFields(JSON.parse(kept), (text) => new RawJson(text as string)) };
  }
  const result = await run();
  if (result.errors) return result;
  // Each field is kept as its text, so that no number is rounded on the way back.
  await key.keep(work, JSON.stringify(mapFields(result.data ?? {}, stringifyJson)));
  return result;
}

function mapFields(data: Record<string, unknown>, map: (value: unknown) => unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(data).map(([name, value]) => [name, map(value)]));
}

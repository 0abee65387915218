import pg from "pg";
import type { Outcome } from "./exchange.js";
import { plainStep, type Session } from "./session.js";
import { isConnectionLost } from "./states.js";

// What only running a view can tell. These run inside the catalogue's read-only transaction, and `view` is a quoted name.

/** In the planner's units, about a scan of 100,000 rows. It decides, and not the clock, so that every start gives the same types. */
const DEAREST_SAMPLE = 5_000;

/** Survives the statement's failure, and gives up its locks, which a migration may be waiting for. */
async function probe(
  session: Session,
  text: string,
  ...setUp: string[]
): Promise<{ value: string | null | undefined } & Pick<Outcome, "error">> {
  const { results, error } = await session.send(["savepoint probe", ...setUp, text].map(plainStep));
  if (error && isConnectionLost(error)) throw error;
  await session.send(["rollback to probe", "release probe"].map(plainStep));
  return { value: results[1 + setUp.length]?.rows[0]?.[0], ...(error && { error }) };
}

export async function errorOfReading(session: Session, view: string): Promise<Error | undefined> {
  return (await probe(session, `select from ${view} limit 0`)).error;
}

/** The dimensions of an array that a view computes, where its first rows are cheap to read and agree. Otherwise 0. */
export async function sampledDimensions(session: Session, view: string, column: string): Promise<number> {
  const sample = `select min(n) from (select array_ndims(${pg.escapeIdentifier(column)}) as n from ${view} limit 100) s having min(n) = max(n)`;
  const { value: plan } = await probe(session, `explain (format json) ${sample}`);
  if (!plan || JSON.parse(plan)[0].Plan["Total Cost"] > DEAREST_SAMPLE) return 0;
  return Number((await probe(session, sample, "set local statement_timeout = '10s'")).value ?? 0);
}

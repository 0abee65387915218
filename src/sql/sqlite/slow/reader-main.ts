import { Worker } from "node:worker_threads";
import BetterSqlite3, { type Database, type Statement } from "better-sqlite3";
import { messageOf } from "../../../common/errors.js";
import { codeOf } from "../errors.js";
import { addFunctions, readings } from "../functions.js";
import { sizeOfRow } from "../metered-rows.js";
import type { Failure, Part, Request } from "./messages.js";

// A reader process: it runs the gateway's slow reads, so that they hold up nothing else and can be killed.

/** A result goes back in parts of about this size, so that the gateway can refuse the rest. */
const PART_BYTES = 1 << 20;
const PART_ROWS = 5_000;
const MOST_STATEMENTS = 200;

// A statement may never return to the event loop. So a thread waits for the end of standard input, which comes when the
// gateway goes, however it does.
const WATCHDOG = `try { require("node:fs").readSync(0, Buffer.alloc(1)); } finally { process.kill(process.pid, "SIGKILL"); }`;

const prepared = new Map<string, Statement>();
let database: Database | undefined;
let lockWaitMs: number | undefined;
let result: Iterator<unknown[]> | undefined;

function opened(): Database {
  if (!database) {
    database = new BetterSqlite3(process.argv[2], { readonly: true, fileMustExist: true });
    addFunctions(database, () => {});
  }
  return database;
}

function start(request: Extract<Request, { kind: "read" }>): void {
  readings.push(...request.readings);
  result?.return?.();
  const database = opened();
  if (lockWaitMs !== request.lockWaitMs) database.pragma(`busy_timeout = ${Math.min(request.lockWaitMs, 2 ** 31 - 1)}`);
  lockWaitMs = request.lockWaitMs;
  if (request.inSnapshot && !database.inTransaction) database.exec("begin");
  if (prepared.size > MOST_STATEMENTS) prepared.clear();
  const statement = prepared.get(request.text) ?? database.prepare(request.text).safeIntegers().raw();
  prepared.set(request.text, statement);
  result = statement.iterate(request.params) as Iterator<unknown[]>;
}

function nextPart(): Part {
  const startedAt = performance.now();
  const rows: unknown[][] = [];
  let bytes = 0;
  while (result && bytes < PART_BYTES && rows.length < PART_ROWS) {
    const { done, value } = result.next();
    if (done) result = undefined;
    else {
      rows.push(value);
      bytes += sizeOfRow(value);
    }
  }
  return { rows, bytes, isLast: !result, ms: performance.now() - startedAt };
}

function replyTo(request: Exclude<Request, { kind: "end" }>): Part | Failure {
  try {
    if (request.kind === "read") start(request);
    return nextPart();
  } catch (error) {
    return { error: { name: (error as Error).name, code: codeOf(error), message: messageOf(error) } };
  }
}

process.on("message", (request: Request) => {
  if (request.kind !== "end") return process.send?.(replyTo(request));
  result?.return?.();
  result = undefined;
  if (database?.inTransaction) database.exec("rollback");
});
// A terminal or a service manager signals every process of the gateway, which then still has requests to finish.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
new Worker(WATCHDOG, { eval: true, execArgv: [], env: {} });
process.send?.("ready");

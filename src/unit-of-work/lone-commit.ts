import { setImmediate as nextTurn } from "node:timers/promises";
import { Deadline } from "../common/deadline.js";
import { AmboError } from "../common/errors.js";
import type { LoneWrite } from "../execute/write/lone-write.js";
import type { Query } from "../sql/compile/query.js";
import {
  type Connection,
  type ConnectOptions,
  ConstraintFailure,
  type Database,
  TransientConflict,
} from "../sql/driver/database.js";
import type { Engine } from "./engine.js";

// A write of one statement needs no transaction to be held open for it. Whenever it does not go plainly, nothing is
// kept and the result is undefined: the request is then run in the ordinary way, which says what is wrong.

export interface LoneCommit {
  readonly answer: object;
  readonly position: string | undefined;
}

/** Told of the statement's time, once it has run. */
type Timed = (ms: number) => void;

export function commitAlone(
  engine: Engine,
  options: ConnectOptions,
  write: LoneWrite,
  timed: Timed,
): Promise<LoneCommit | undefined> {
  const committing = engine.writes.dialect.hasOneWriter
    ? commitWithOthers(engine, { write, deadline: options.deadline, timed })
    : commitByItself(engine.database, options, write, timed);
  return committing.catch((error) => {
    if (error instanceof ConstraintFailure || (error instanceof AmboError && error.cause instanceof TransientConflict))
      return undefined;
    throw error;
  });
}

/** Where it can, it sends the commit with the statement, so that no row stays locked for a round trip. */
async function commitByItself(
  database: Database,
  options: ConnectOptions,
  write: LoneWrite,
  timed: Timed,
): Promise<LoneCommit | undefined> {
  const { query, params, isSure } = write;
  const connection = await database.connect({ ...options, isolation: "latest" });
  const startedAt = performance.now();
  try {
    await connection.begin();
    const committed = isSure ? await connection.commitWith?.(query, params) : undefined;
    const rows = committed?.rows ?? (await connection.rows(query, params));
    const answer = write.answerOf(rows);
    if (answer) return { answer, position: committed ? committed.position : await connection.commit() };
    // Running it again would write it twice.
    if (committed && rows.length > 0)
      throw new Error("A row was written, and is not as the model describes it. Reload the gateway.");
    return undefined;
  } finally {
    timed(performance.now() - startedAt);
    await connection.release();
  }
}

interface Member {
  readonly write: LoneWrite;
  readonly deadline: Deadline;
  readonly timed: Timed;
}

interface Group {
  readonly members: Member[];
  /** One for each member, once all are durable. */
  readonly answers: Promise<(object | undefined)[]>;
}

const MOST_IN_A_GROUP = 256;
const forming = new WeakMap<Database, Group>();

/** With one writer, the wait for the disk is most of a commit's cost, so writes that arrive together share it. */
async function commitWithOthers(engine: Engine, member: Member): Promise<LoneCommit | undefined> {
  let group = forming.get(engine.database);
  if (!group || group.members.length === MOST_IN_A_GROUP) {
    const members: Member[] = [];
    group = { members, answers: commitGroup(engine, members) };
    forming.set(engine.database, group);
  }
  const at = group.members.push(member) - 1;
  const answer = (await group.answers)[at];
  return answer && { answer, position: undefined };
}

async function commitGroup({ database, limits }: Engine, members: readonly Member[]): Promise<(object | undefined)[]> {
  let connection: Connection | undefined;
  try {
    try {
      await nextTurn();
      connection = await database.connect({ write: true, deadline: new Deadline(limits.timeoutMs) });
      await connection.begin();
    } finally {
      if (forming.get(database)?.members === members) forming.delete(database);
    }
    const answers: (object | undefined)[] = [];
    for (const member of members) answers.push(await runInGroup(connection, member));
    if (answers.some(Boolean)) await connection.commit();
    return answers;
  } catch (error) {
    if (error instanceof Spoiled) return [];
    throw error;
  } finally {
    await connection?.release();
  }
}

/** A member's failure has ended the whole transaction, as `on conflict rollback` does. */
class Spoiled extends Error {}

const [MARK, KEEP, UNDO] = ["savepoint lone", "release lone", "rollback to lone"].map((text) => ({ text })) as [
  Query,
  Query,
  Query,
];

async function runInGroup(connection: Connection, { write, deadline, timed }: Member): Promise<object | undefined> {
  if (deadline.remainingMs === 0) return undefined;
  const startedAt = performance.now();
  try {
    await connection.run(MARK, []);
    const answer = await connection
      .rows(write.query, write.params)
      .then((rows) => write.answerOf(rows))
      .catch(() => undefined);
    if (!answer) await connection.run(UNDO, []);
    await connection.run(KEEP, []);
    return answer;
  } catch (cause) {
    throw new Spoiled("The shared transaction has ended.", { cause });
  } finally {
    timed(performance.now() - startedAt);
  }
}

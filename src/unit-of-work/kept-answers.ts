import { createHash } from "node:crypto";
import { sql } from "drizzle-orm";
import { AmboError, messageOf, SetupError } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { RawJson, stringifyJson } from "../model/values/raw-json.js";
import type { Claims } from "../plan/policy.js";
import type { Engine } from "./engine.js";
import { readOrCreate, Statements, transact } from "./statements.js";
import type { Work } from "./work.js";

// `_ambo_idempotency` has a row for each recent mutation that carried a key, written in the mutation's own
// transaction. One more row, whose id is 'format', holds the table's version as its answer.

const VERSION = "1";
const LONGEST_KEY = 255;
/** A renewed token differs from the old one only in these. */
const PASSING_CLAIMS = ["exp", "iat", "nbf", "jti"];
const SWEEP_EVERY_MS = 60_000;
const ROWS_A_SWEEP = 1_000;

/** When each database is next to be cleared of old answers. */
const sweeps = new WeakMap<object, number>();

/** Creates the table where there is none. */
export async function openKeptAnswers(engine: Engine): Promise<void> {
  const place = `idempotency: The table _ambo_idempotency in ${engine.database.label}`;
  const version = await readOrCreate(engine, readVersion, (statements) => create(engine, statements)).catch((error) => {
    throw new SetupError(`${place} cannot be made or read: ${messageOf(error)}`, { cause: error });
  });
  if (version !== VERSION)
    throw new SetupError(
      `${place} has format ${version}, and this version of Ambo reads format ${VERSION}. Upgrade Ambo.`,
    );
}

async function readVersion(statements: Statements): Promise<string> {
  const [row] = await statements.rows(sql`select answer from _ambo_idempotency where id = 'format'`);
  if (!row) throw new Error("It has no format row.");
  return String(row[0]);
}

async function create({ writes }: Engine, statements: Statements): Promise<void> {
  const definition = [
    sql`create table if not exists _ambo_idempotency (id text primary key, request text not null, answer text, expires bigint)`,
    sql`create index if not exists _ambo_idempotency_expires on _ambo_idempotency (expires)`,
    ...writes.dialect.makePrivate("_ambo_idempotency"),
    sql`insert into _ambo_idempotency (id, request, answer) values ('format', '', ${VERSION}) on conflict do nothing`,
  ];
  for (const statement of definition) await statements.run(statement);
}

/** One caller's key for one request. */
export class IdempotencyKey {
  private readonly engine: Engine;
  private readonly id: string;
  private readonly request: string;

  /** `request` is any JSON that says what is asked for. */
  constructor(engine: Engine, header: string, claims: Claims | undefined, request: unknown) {
    // The header's specification quotes the key, and most clients do not.
    const key = header.trim().replace(/^"(.*)"$/s, "$1");
    if (key === "" || key.length > LONGEST_KEY)
      throw new AmboError("BAD_INPUT", `Idempotency-Key takes 1 to ${LONGEST_KEY} characters, such as a UUID.`);
    if (!claims && engine.idempotency?.needsClaims)
      throw new AmboError(
        "BAD_INPUT",
        "Idempotency-Key needs a caller who is signed in. Sign in, or leave the header out.",
      );
    const caller = claims && Object.entries(claims).filter(([name]) => !PASSING_CLAIMS.includes(name));
    this.engine = engine;
    this.id = digestOf([caller ? Object.fromEntries(caller) : null, key]);
    this.request = digestOf(request);
  }

  /**
   * Takes the key for this unit of work, or returns the answer that is kept under it. The insert waits for
   * another transaction that holds the key, where a select would not.
   */
  async claim(work: Work): Promise<string | undefined> {
    const { engine, id, request } = this;
    const statements = new Statements(engine, work.transaction);
    const now = Date.now();
    const expires = now + (engine.idempotency?.keepSeconds ?? 0) * 1000;
    const taken = await statements.run(sql`
      insert into _ambo_idempotency (id, request, expires) values (${id}, ${request}, ${expires})
      on conflict (id) do update set request = excluded.request, answer = null, expires = excluded.expires
      where _ambo_idempotency.expires <= ${now}`);
    if (taken > 0) return undefined;
    const [kept] = await statements.rows(sql`select request, answer from _ambo_idempotency where id = ${id}`);
    if (kept?.[0] === request) return kept[1] as string;
    throw new AmboError(
      "BAD_INPUT",
      "This Idempotency-Key was used for another request. Send a new key with each new request.",
    );
  }

  async keep(work: Work, answer: string): Promise<void> {
    const { engine, id } = this;
    await new Statements(engine, work.transaction).run(
      sql`update _ambo_idempotency set answer = ${answer} where id = ${id}`,
    );
    if ((sweeps.get(engine.database) ?? 0) <= Date.now()) work.afterCommit(() => sweep(engine));
  }
}

/** Each is short, so that no answer waits long for it. While old rows remain, the next follows the next mutation. */
async function sweep(engine: Engine): Promise<void> {
  const now = Date.now();
  if ((sweeps.get(engine.database) ?? 0) > now) return;
  sweeps.set(engine.database, now + Math.min(SWEEP_EVERY_MS, (engine.idempotency?.keepSeconds ?? 0) * 1000));
  const old = sql`select id from _ambo_idempotency where expires <= ${now} limit ${sql.raw(String(ROWS_A_SWEEP))}`;
  const removed = await transact(
    engine,
    (statements) => statements.run(sql`delete from _ambo_idempotency where expires <= ${now} and id in (${old})`),
    { isolation: "latest" },
  );
  if (removed === ROWS_A_SWEEP) sweeps.delete(engine.database);
}

function digestOf(value: unknown): string {
  return createHash("sha256")
    .update(stringifyJson(inOrder(value)))
    .digest("base64url");
}

/** The same JSON with its keys sorted. Claims that `authenticate` made may hold what JSON would drop or refuse. */
function inOrder(value: unknown): unknown {
  if (typeof value === "bigint") return new RawJson(String(value));
  if (Array.isArray(value) || value instanceof Set || value instanceof Map) return [...value].map(inOrder);
  if (!isObject(value) || typeof value.toJSON === "function") return value;
  return Object.fromEntries(
    Object.keys(value)
      .sort()
      .map((name) => [name, inOrder(value[name])]),
  );
}

// Makes and audits the crash test's data, through the drivers and the file system, and never through Ambo.
import { deepStrictEqual, ok } from "node:assert";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { times } from "../support/figures.js";
import type { Json } from "../support/http.js";
import { runSql, withSql } from "../support/sql.js";

export const ACCOUNTS = 40;
const OPENING_BALANCE = 1_000;

const ids = times(ACCOUNTS, (at) => at + 1);
const ACCOUNTS_TABLE = `
  create table accounts (id integer primary key, balance integer not null);
  insert into accounts values ${ids.map((id) => `(${id}, ${OPENING_BALANCE})`)};`;

export async function createBooks(folder: string, database: string): Promise<void> {
  await runSql(
    database,
    `${ACCOUNTS_TABLE}
      create table transfers (
        id integer primary key, source integer not null, target integer not null, amount integer not null,
        approver integer not null references accounts (id) deferrable initially deferred)`,
  );
  await runSql(
    join(folder, "ledger.db"),
    `${ACCOUNTS_TABLE} create table entries (id integer primary key, amount integer not null)`,
  );
  writeFileSync(
    join(folder, "balances.jsonl"),
    ids.map((id) => `{"id":${id},"balance":${OPENING_BALANCE}}\n`).join(""),
  );
}

function linesOf(path: string): Json[] {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  ok(text === "" || text.endsWith("\n"), `${path} ends in a torn line`);
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** The ids of the transfers that got each kind of answer. */
export interface Answers {
  readonly acknowledged: number[];
  readonly refused: number[];
}

/** Throws unless all four places tell one story, which agrees with the answers. Returns how many transfers it has. */
export async function auditBooks(
  folder: string,
  database: string,
  { acknowledged, refused }: Answers,
): Promise<number> {
  const read = (location: string, table: string) =>
    withSql(location, async ({ rows }) => ({
      accounts: await rows("select id, balance from accounts order by id"),
      transfers: await rows(`select * from ${table} order by id`),
    }));
  const main = await read(database, "transfers");
  const ledger = await read(join(folder, "ledger.db"), "entries");

  const kept = new Set(main.transfers.map(({ id }) => id));
  deepStrictEqual(
    acknowledged.filter((id) => !kept.has(id)),
    [],
    "acknowledged transfers are missing",
  );
  deepStrictEqual(
    refused.filter((id) => kept.has(id)),
    [],
    "refused transfers were kept",
  );

  const total = (side: string, id: number): number =>
    main.transfers.reduce((sum, transfer) => sum + (transfer[side] === id ? transfer.amount : 0), 0);
  const expected = ids.map((id) => ({ id, balance: OPENING_BALANCE - total("source", id) + total("target", id) }));
  deepStrictEqual(main.accounts, expected, "the database has half a transfer");
  deepStrictEqual(ledger.accounts, expected, "the SQL store's balances disagree with the database");
  deepStrictEqual(linesOf(join(folder, "balances.jsonl")), expected, "balances.jsonl disagrees with the database");

  const amounts = main.transfers.map(({ id, amount }) => ({ id, amount }));
  const audit = linesOf(join(folder, "audit.jsonl")).map(({ transfer, amount }) => ({ id: transfer, amount }));
  deepStrictEqual(ledger.transfers, amounts, "the SQL store's entries disagree with the database");
  deepStrictEqual(
    audit.sort((a, b) => a.id - b.id),
    amounts,
    "audit.jsonl disagrees with the database",
  );
  return kept.size;
}

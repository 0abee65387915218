import { fileURLToPath } from "node:url";
import { getTableColumns, getTableName, type Table } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { migrate } from "drizzle-orm/node-postgres/migrator";
import pg from "pg";
import { generate, type Rows, type Scale } from "../data/generate.js";
import * as tables from "./tables.js";

const migrationsFolder = fileURLToPath(new URL("migrations", import.meta.url));
const BATCH_SIZE = 10_000;

/** Runs the migrations on a database that exists, and fills it if it is empty. */
export async function setUp(url: string, scale: Scale): Promise<void> {
  const rows = generate(scale);
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  await client.connect();
  try {
    // Drizzle's migrator takes no lock. This one ends with the connection.
    await client.query("select pg_advisory_lock(hashtext('church example'))");
    // A log of its own: in one shared with an application, each would skip the other's older migrations.
    await migrate(drizzle(client), { migrationsFolder, migrationsTable: "church_example_migrations" });
    if ((await client.query("select from churches limit 1")).rowCount === 0) await fill(client, rows);
  } finally {
    await client.end();
  }
}

/** One transaction, so an interrupted run leaves no rows and the next starts again. */
async function fill(client: pg.Client, rows: Rows): Promise<void> {
  await client.query("begin");
  await insert(client, tables.churches, rows.churches);
  await insert(client, tables.members, rows.members);
  await insert(client, tables.prayerRequests, rows.prayerRequests);
  await client.query("commit");
  await client.query("vacuum analyze churches, members, prayer_requests");
}

async function insert(client: pg.Client, table: Table, rows: Iterable<Record<string, unknown>>): Promise<void> {
  const name = getTableName(table);
  const columns = Object.entries(getTableColumns(table));
  const arrays = columns.map(([, column], at) => `$${at + 1}::${column.getSQLType()}[]`);
  const text = `insert into ${name} (${columns.map(([, column]) => column.name)}) select * from unnest(${arrays})`;
  for (const batch of batchesOf(rows)) {
    const values = columns.map(([property, column]) => batch.map((row) => column.mapToDriverValue(row[property])));
    await client.query(text, values);
  }
  // The rows brought their own keys, so the sequence has not moved.
  await client.query(`select setval(pg_get_serial_sequence('${name}', 'id'), max(id)) from ${name}`);
  // Without statistics, the next table's foreign key would be checked by scanning this one.
  await client.query(`analyze ${name}`);
}

function* batchesOf<Item>(items: Iterable<Item>): Iterable<Item[]> {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.push(item) < BATCH_SIZE) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

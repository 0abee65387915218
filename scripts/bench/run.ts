// npm run bench. docs/benchmarks.md explains the method, and holds the current figures.
import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { dataFolder, exampleFile, fillExample, importSource, scaled } from "../support/example-data.mjs";
import { machine } from "../support/figures.mjs";
import { outputPath, readFlags, stop } from "../support/flags.mjs";
import { deepCursor, indexedSearch, scalingTable, startUp, tenTimesTheRows } from "./scaling.mjs";
import { FIELDS, measureThroughput, throughputTables } from "./throughput.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const NODE_22 = here(`node_modules/node/bin/node${process.platform === "win32" ? ".exe" : ""}`);

const PARTS = ["sqlite", "postgres", "scaling"];

const { rounds, seconds, scale, ...flags } = readFlags(
  `npm run bench -- [--only ${PARTS}] [--rounds 15] [--seconds 1] [--scale 1] [--json FILE]`,
  {
    only: PARTS.join(),
    rounds: [15, 1, 50],
    seconds: [1, 0.1, 60],
    scale: [1, 0.05, 10],
    json: `${dataFolder()}bench.json`,
  },
);
const json = outputPath("json", flags.json, ".json");
const only = flags.only.split(",");
if (only.some((part) => !PARTS.includes(part))) stop(`--only takes some of ${PARTS}.`);

if (!existsSync(NODE_22)) {
  console.error("Installing the peers.");
  execFileSync("npm", ["ci", "--loglevel=error"], {
    cwd: here("."),
    stdio: [0, 2, 2],
    shell: process.platform === "win32",
  });
}

const rows = scaled(scale);
// A million members, and little else.
const searchRows = { churches: rows.churches, members: rows.members * 5, prayerRequests: 1 };
const method = { churches: rows.churches, rounds, seconds };
const report = { version: 1, machine: machine(), rows, rounds, seconds, scaling: [] };

function publish(heading, table) {
  console.log(`\n## ${heading}\n\n${table}`);
}

async function withPostgres(use) {
  const { createServerFolder } = await importSource("test/support/postgres-server.ts");
  const server = await createServerFolder();
  try {
    await server.start();
    await use(server);
  } finally {
    await server.remove();
  }
}

console.log(`${report.machine}. Medians of ${rounds} × ${seconds} s, 16 connections.`);
if (scale < 1) console.log("The targets are set for --scale 1, and may not hold on less data.");
console.error("Generating whatever data is missing.");
const file = await exampleFile(rows);

if (only.includes("sqlite")) {
  report.sqlite = await measureThroughput(FIELDS.sqlite, { ...method, database: file });
  publish("SQLite", throughputTables(report.sqlite));
}
if (only.includes("postgres")) {
  await withPostgres(async (server) => {
    const database = await fillExample(server.url(), rows);
    report.postgres = await measureThroughput(FIELDS.postgres, { ...method, database, execPath: NODE_22 });
    publish("PostgreSQL, both sides on Node 22", throughputTables(report.postgres));
    if (only.includes("scaling"))
      report.scaling.push(...(await deepCursor(database, rows.prayerRequests, "PostgreSQL")));
  });
}
if (only.includes("scaling")) {
  if (only.includes("postgres")) {
    await withPostgres(async (server) => {
      report.scaling.push(
        ...(await indexedSearch(await fillExample(server.url(), searchRows), searchRows.members, "PostgreSQL")),
      );
    });
  }
  report.scaling.push(
    ...(await deepCursor(file, rows.prayerRequests, "SQLite")),
    ...(await indexedSearch(
      await fillExample(`${dataFolder()}search-${searchRows.members}.db`, searchRows),
      searchRows.members,
      "SQLite",
    )),
    ...(await tenTimesTheRows(scale)),
    ...(await startUp()),
  );
  publish("Scaling", scalingTable(report.scaling));
}

writeFileSync(json, `${JSON.stringify(report, null, 2)}\n`);
console.error(`\nThe figures are also in ${json}`);

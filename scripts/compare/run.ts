// npm run compare: GraphQL against GetOption, on the church example or on a database and options of your own.
import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { loadConfig } from "../../dist/cli/load-config.js";
import { createGateway } from "../../dist/index.js";
import { dataFolder, exampleTables, fillExample, scaled } from "../support/example-data.mjs";
import { rounded } from "../support/figures.mjs";
import { outputPath, readFlags, stop, USER_FOLDER } from "../support/flags.mjs";
import { chart } from "./chart.mjs";
import { churchCases } from "./church-cases.mjs";
import { measureCase } from "./measure.mjs";
import { ownCase, readOptionList } from "./own-cases.mjs";
import { page } from "./page.mjs";

const USAGE = "npm run compare -- [DATABASE --options FILE [--config FILE]] [--out PAGE.md] [--scale 1]";
const flags = readFlags(USAGE, { options: undefined, config: undefined, out: undefined, scale: [1, 0.05, 10] }, true);
const [database] = flags.positionals;
const isExample = !database && !flags.config;
if (isExample === Boolean(flags.options)) stop(`Give both a database and --options, or neither.\nUsage: ${USAGE}`);

const usualPage = isExample ? fileURLToPath(new URL("../../docs/comparison.md", import.meta.url)) : "comparison.md";
const out = outputPath("out", flags.out ?? usualPage, ".md");
process.chdir(USER_FOLDER);

async function example() {
  const rows = scaled(flags.scale);
  // A file of its own, since one case writes to it.
  const file = await fillExample(`${dataFolder()}compare-${rows.members}.db`, rows);
  const other = new Database(file);
  return {
    config: { database: file, schema: await exampleTables(file), integers: "Int" },
    subject: `the example with ${rounded(rows.churches)} churches, ${rounded(rows.members)} members and ${rounded(rows.prayerRequests)} prayer requests in SQLite`,
    cases: async (_gateway, port) =>
      (await churchCases(port, rows, (sql) => other.exec(sql))).map((it) => [it.name, () => it]),
  };
}

async function own() {
  const list = readOptionList(flags.options);
  // The comparison is of the protocols, not of who may ask.
  const { auth, policy, persistedOperations, stores, ...config } = await loadConfig({ database, config: flags.config });
  return {
    config: { ...config, writable: false },
    subject: /^postgres/i.test(config.database) ? "a PostgreSQL database" : basename(config.database),
    cases: (gateway) => list.map((entry) => [entry.name ?? entry.resource, () => ownCase(gateway, entry)]),
  };
}

try {
  const { config, subject, cases } = await (isExample ? example() : own());
  const gateway = await createGateway({ ...config, workbench: true });
  const { port } = await gateway.listen({ port: 0 });
  const [results, failures] = [[], []];
  for (const [name, makeCase] of await cases(gateway, port)) {
    console.error(name);
    try {
      results.push(await measureCase(port, makeCase()));
    } catch (error) {
      failures.push(`${name}: ${error.message}`);
    }
  }
  await gateway.close();
  if (results.length > 0) {
    const chartPath = out.replace(/md$/i, "svg");
    writeFileSync(chartPath, chart(results));
    writeFileSync(out, page({ results, failures, subject, chartFile: basename(chartPath), isExample }));
    console.log(`Wrote ${out} and ${basename(chartPath)}`);
  }
  if (failures.length > 0) stop(`Not compared:\n${failures.join("\n")}`);
} catch (error) {
  stop(error.message);
}

// npm run compare: GraphQL against GetOption, on the church example or on a database and options of your own.
import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { createGateway, type Gateway, type GatewayConfig } from "ambo-gateway";
import Database from "better-sqlite3";
import { scaled, withExample } from "../support/example-data.js";
import { exampleTables } from "../support/example-tables.js";
import { rounded } from "../support/figures.js";
import { amount, outputPath, readFlags, stop, USER_FOLDER } from "../support/flags.js";
import { chart } from "./chart.js";
import { churchCases } from "./church-cases.js";
import { type Case, measureCase, type Result } from "./measure.js";
import { ownCase, readOptionList } from "./own-cases.js";
import { page } from "./page.js";

const USAGE = "npm run compare -- [DATABASE --options FILE [--config FILE]] [--out PAGE.md] [--scale 1]";
const flags = readFlags(
  USAGE,
  { options: undefined, config: undefined, out: undefined, scale: amount(1, 0.05, 10) },
  true,
);
const [database] = flags.positionals;
const isExample = !database && !flags.config;
if (isExample === Boolean(flags.options)) stop(`Give both a database and --options, or neither.\nUsage: ${USAGE}`);

const usualPage = isExample ? fileURLToPath(new URL("../../docs/comparison.md", import.meta.url)) : "comparison.md";
const out = outputPath("out", flags.out ?? usualPage, ".md");
process.chdir(USER_FOLDER);

interface Subject {
  readonly config: GatewayConfig;
  readonly subject: string;
  /** Each case's name, and a function that makes it or throws. */
  cases(gateway: Gateway, port: number): Promise<[string, () => Case][]>;
}

// The command's own loader, so that a config shares its types with this gateway. The build keeps no declaration of it.
const { loadConfig }: { loadConfig(source: { database?: string; config?: string }): Promise<GatewayConfig> } =
  await import(new URL("../../dist/cli/load-config.js", import.meta.url).href);

const rows = scaled(flags.scale);

async function example(file: string): Promise<Subject> {
  const other = new Database(file);
  return {
    config: { database: file, schema: await exampleTables(file), integers: "Int" },
    subject: `the example with ${rounded(rows.churches)} churches, ${rounded(rows.members)} members and ${rounded(rows.prayerRequests)} prayer requests in SQLite`,
    cases: async (_gateway, port) =>
      (await churchCases(port, rows, (sql) => other.exec(sql))).map((it) => [it.name, () => it]),
  };
}

async function own(optionsFile: string): Promise<Subject> {
  const list = readOptionList(optionsFile);
  // The comparison is of the protocols, not of who may ask.
  const { auth, policy, persistedOperations, stores, ...config } = await loadConfig({ database, config: flags.config });
  return {
    config: { ...config, writable: false },
    subject: /^postgres/i.test(config.database) ? "a PostgreSQL database" : basename(config.database),
    cases: async (gateway) => list.map((entry) => [entry.name ?? entry.resource, () => ownCase(gateway, entry)]),
  };
}

async function compare({ config, subject, cases }: Subject): Promise<void> {
  const gateway = await createGateway({ ...config, workbench: true });
  const { port } = await gateway.listen({ port: 0 });
  const results: Result[] = [];
  const failures: string[] = [];
  for (const [name, makeCase] of await cases(gateway, port)) {
    console.error(name);
    try {
      const result = await measureCase(port, makeCase());
      // A user's option may rightly match nothing, but two empty answers would show nothing of the example.
      if (isExample && result.ways.some((way) => way.rows === 0)) throw new Error("An answer has no rows.");
      results.push(result);
    } catch (error) {
      failures.push(`${name}: ${(error as Error).message}`);
    }
  }
  await gateway.close();
  if (results.length > 0) {
    const chartPath = out.replace(/md$/i, "svg");
    writeFileSync(chartPath, chart(results));
    writeFileSync(out, page({ results, failures, subject, chartFile: basename(chartPath), isExample }));
    console.log(`Wrote ${out} and ${basename(chartPath)}`);
  }
  if (failures.length > 0) throw new Error(`Not compared:\n${failures.join("\n")}`);
}

try {
  if (flags.options) await compare(await own(flags.options));
  else await withExample("sqlite", rows, async (file) => compare(await example(file)));
} catch (error) {
  stop((error as Error).message);
}

// npm run bench. docs/benchmarks.md explains the method, and holds the current figures.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ROOT, scaled } from "../support/example-data.js";
import { ENGINE_NAMES, ENGINES, type Engine } from "../support/example-tables.js";
import { machine, rounded } from "../support/figures.js";
import { amount, chosen, count, outputPath, readFlags, stop, USER_FOLDER } from "../support/flags.js";
import { publish } from "../support/publish.js";
import { contestantsOn } from "./contestants.js";
import { type Finding, findingsTable } from "./sections/findings.js";
import { SECTIONS } from "./sections/index.js";
import { measureThroughput } from "./throughput.js";
import { throughputTables } from "./throughput-tables.js";
import { WORKLOAD_NAMES } from "./workloads.js";

const flags = readFlags(
  `npm run bench -- [--only SECTIONS_OR_CASES] [--engines ENGINES] [--workloads NAMES] [--against NAMES] [--release FOLDER]
  [--rounds 5] [--seconds 0.25] [--warm-up 0.6] [--scale 1] [--profile FILE.cpuprofile] [--json FILE] [--publish]`,
  {
    only: undefined,
    engines: undefined,
    workloads: undefined,
    against: undefined,
    release: undefined,
    rounds: count(5, 1, 50),
    seconds: amount(0.25, 0.01, 60),
    "warm-up": amount(0.6, 0.01, 60),
    scale: amount(1, 0.05, 10),
    profile: undefined,
    json: undefined,
    publish: false,
  },
);

const sections = ["throughput", ...Object.keys(SECTIONS)];
const usual = flags.workloads || flags.against || flags.profile ? ["throughput"] : sections;
const only = chosen("only", flags.only, [...sections, ...Object.values(SECTIONS).flatMap(Object.keys)], usual);
const engines = chosen("engines", flags.engines, ENGINES);
const workloads = chosen("workloads", flags.workloads, WORKLOAD_NAMES);
const release = flags.release && resolve(USER_FOLDER, flags.release);
if (release && !existsSync(join(release, "dist/index.js")))
  stop(`--release takes a built checkout, and ${release} has no dist/index.js.`);
const rivals = [...new Set(ENGINES.flatMap((engine) => contestantsOn(engine, release).map(({ name }) => name)))];
const against = chosen(
  "against",
  flags.against,
  rivals,
  rivals.filter((name) => name !== "batched"),
);
const profileFile = flags.profile && outputPath("profile", flags.profile, ".cpuprofile");
if (profileFile && engines.length * workloads.length > 1)
  stop("--profile needs one of --engines and one of --workloads.");
if (!flags.json) mkdirSync(join(ROOT, ".ambo"), { recursive: true });
const json = outputPath("json", flags.json ?? join(ROOT, ".ambo/bench.json"), ".json");

const method = { rounds: flags.rounds, seconds: flags.seconds, warmUpSeconds: flags["warm-up"] };
const rows = scaled(flags.scale);
const report: Record<string, unknown> = { version: 2, machine: machine(), rows, ...method };

async function throughput(engine: Engine): Promise<void> {
  const contestants = contestantsOn(engine, release).filter(({ name }) => name === "ambo" || against.includes(name));
  const results = await measureThroughput({ ...method, engine, rows, contestants, workloads, profileFile });
  report[engine] = results;
  const onNode22 = contestants.some(({ name }) => name === "postgraphile") ? " Every server ran on Node 22." : "";
  const caption = `Measured on ${machine()}, ${results.engineVersion}, in ${method.rounds} rounds of ${method.seconds} s, with ${rounded(rows.members)} members.${onNode22}`;
  publish(engine, `${caption}\n\n${throughputTables(results, contestants)}`, flags.publish);
}

/** A case that fails is reported, and the others still run. */
async function section(name: string): Promise<void> {
  const cases = Object.entries(SECTIONS[name] ?? {}).filter(([it]) => only.includes(name) || only.includes(it));
  const findings: (Finding & { engine: string })[] = [];
  const failures: string[] = [];
  for (const [caseName, measure] of cases) {
    for (const engine of engines) {
      const startedAt = performance.now();
      try {
        const found = await measure(engine, { ...method, scale: flags.scale, rows, release });
        findings.push(...found.map((it) => ({ ...it, engine: ENGINE_NAMES[engine] })));
        if (found.length > 0)
          console.error(`${caseName} on ${engine} took ${rounded((performance.now() - startedAt) / 1000)} s`);
      } catch (error) {
        console.error(error);
        failures.push(
          `**The case "${caseName}" failed on ${ENGINE_NAMES[engine]}:** ${(error as Error).message.split("\n")[0]}`,
        );
        process.exitCode = 1;
      }
    }
  }
  if (findings.length + failures.length === 0) return;
  report[name] = { findings, failures };
  publish(name, [`Measured on ${machine()}.`, findingsTable(findings), ...failures].join("\n\n"), flags.publish);
}

if (flags.scale < 1) console.error("The targets are set for --scale 1, and may not hold on less data.");
for (const engine of only.includes("throughput") ? engines : []) await throughput(engine);
for (const name of Object.keys(SECTIONS)) await section(name);
writeFileSync(json, `${JSON.stringify(report, null, 2)}\n`);

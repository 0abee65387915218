// Shows that oversized inputs and answers are refused in a small heap, that a runaway filter is stopped on time,
// and that a write's memory grows no faster than its rows.
import { checkLargeWrites, WRITE_HEADINGS } from "./limits/large-writes.js";
import { type Checked, checkAnswers, checkInputs, checkRunaways, REFUSAL_HEADINGS } from "./limits/refusals.js";
import { scaled, withExample } from "./support/example-data.js";
import { ENGINES } from "./support/example-tables.js";
import { machine, markdownTable } from "./support/figures.js";
import { chosen, readFlags } from "./support/flags.js";
import { publish } from "./support/publish.js";

const PARTS = ["inputs", "runaways", "answers", "writes"] as const;

const flags = readFlags(`npm run check:refusals -- [--only ${PARTS}] [--engines ${ENGINES}] [--publish]`, {
  only: undefined,
  engines: undefined,
  publish: false,
});
const parts = chosen("only", flags.only, PARTS);
const engines = chosen("engines", flags.engines, ENGINES);

const refusals: Checked[] = [];
const writes: Checked[] = [];
// An input is refused before the database is asked, so one engine shows it.
if (parts.includes("inputs")) refusals.push(...(await withExample(engines[0] ?? "sqlite", scaled(0.1), checkInputs)));
for (const engine of parts.some((part) => part !== "inputs") ? engines : []) {
  await withExample(engine, scaled(0.1), async (database) => {
    if (parts.includes("runaways")) refusals.push(...(await checkRunaways(database)));
    if (parts.includes("writes")) writes.push(await checkLargeWrites(database));
    if (parts.includes("answers")) refusals.push(...(await checkAnswers(database)));
  });
}

const table = (headings: string[], rows: Checked[]): string[] =>
  rows.length > 0
    ? [
        markdownTable(
          headings,
          rows.map(({ cells }) => cells),
        ),
      ]
    : [];
const tables = [...table(REFUSAL_HEADINGS, refusals), ...table(WRITE_HEADINGS, writes)];
publish("refusals", [`Measured on ${machine()}.`, ...tables].join("\n\n"), flags.publish);
if ([...refusals, ...writes].some(({ passed }) => !passed)) process.exitCode = 1;

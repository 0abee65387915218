import { machine, markdownTable, rounded } from "../support/figures.js";
import type { MeasuredWay, Protocol, Result } from "./measure.js";

/** A difference under this share is within the noise of a run, and counts as a tie. */
const MARGIN = 0.1;

function label({ protocol, how }: MeasuredWay): string {
  return how ? `${protocol}, ${how}` : protocol;
}

/** Which cases each protocol wins on one measure, each taking its best way. */
function verdict(
  results: readonly Result[],
  title: string,
  wins: string,
  measure: (way: MeasuredWay) => number,
): string {
  const leads: Record<Protocol, { name: string; ratio: number }[]> = { GraphQL: [], GetOption: [] };
  for (const { name, ways } of results) {
    const best = (protocol: Protocol): number =>
      Math.min(...ways.filter((way) => way.protocol === protocol).map(measure));
    const [winner, loser]: [Protocol, Protocol] =
      best("GraphQL") <= best("GetOption") ? ["GraphQL", "GetOption"] : ["GetOption", "GraphQL"];
    const ratio = best(loser) / best(winner);
    if (ratio > 1 + MARGIN) leads[winner].push({ name, ratio });
  }
  const sentences = Object.entries(leads).map(([protocol, won]) => {
    const [most] = won.toSorted((a, b) => b.ratio - a.ratio);
    if (!most) return `${protocol} ${wins} in none.`;
    return `${protocol} ${wins} in ${won.length} of ${results.length}, most in "${most.name}" (${most.ratio.toFixed(1)}×).`;
  });
  const ties = results.length - leads.GraphQL.length - leads.GetOption.length;
  return `- **${title}.** ${sentences.join(" ")}${ties > 0 ? ` In ${ties} they are within ${MARGIN * 100}%.` : ""}`;
}

function correctness(results: readonly Result[]): string {
  const faults = results.flatMap(({ name, ways }) =>
    ways
      .filter((way) => way.repeated + way.missed > 0)
      .map((way) => `In "${name}", ${label(way)}, repeats ${way.repeated} rows and misses ${way.missed}.`),
  );
  return `- **Rows.** ${faults.join(" ")}${faults.length > 0 ? " In the other cases" : "In the cases"} compared, both protocols return the same rows.`;
}

const OWN_DATABASE = `## On your own database

List your options in a JSON file, where \`name\` is optional. Each runs against its [translation](getoption.md), and the database is only read.

\`\`\`json
[{ "name": "Rock", "resource": "tracks", "option": { "searchExpression": "genreId=1", "paginationOption": { "pageSize": 20 } } }]
\`\`\`

\`\`\`sh
npm run compare -- ./app.db --options options.json [--config ambo.config.ts] [--out comparison.md]
\`\`\`

It overwrites \`comparison.md\` and \`comparison.svg\` in the current folder, or the page that \`--out\` names and a chart beside it.
Settings load as for \`ambo serve\`, without the access rules. An option that fails is listed as not compared, and the exit code is 1.
With no database it measures the example, whose size \`--scale\` sets, and writes this page.
`;

interface Comparison {
  readonly results: readonly Result[];
  readonly failures: readonly string[];
  readonly subject: string;
  readonly chartFile: string;
  readonly isExample: boolean;
}

export function page({ results, failures, subject, chartFile, isExample }: Comparison): string {
  const rows = results.flatMap(({ name, ways }) =>
    ways.map((way, at) => [
      at === 0 ? name : "",
      label(way),
      ...[way.requests, way.requestBytes, way.responseBytes, way.statements].map((count) =>
        count.toLocaleString("en-US"),
      ),
      rounded(way.ms),
      way.rows,
      way.repeated,
      way.missed,
    ]),
  );
  const headings = [
    "Case",
    "Asked as",
    "Requests",
    "Bytes sent",
    "Bytes received",
    "Statements",
    "Latency (ms)",
    "Rows",
    "Repeated",
    "Missed",
  ];
  return `# GraphQL against GetOption

The same questions in both protocols, through one gateway, on ${subject}. \`npm run compare\` writes this page.

## Verdict

${verdict(results, "Latency", "is faster", (way) => way.ms)}
${verdict(results, "Request size", "sends less", (way) => way.requestBytes)}
${verdict(results, "Answer size", "receives less", (way) => way.responseBytes)}
${correctness(results)}

Both compile to the same plan, so on the same question they run the same work in the database. What lasts is the way
of paging: a cursor seeks to its row and holds its place while rows arrive, and a page number counts its way there.
GraphQL's \`offset\` counts as a page number does, for a client that must jump to a page whose cursor it has never seen.

![Latency and bytes in each case](${encodeURI(chartFile)})

Shorter is better. Each case has a scale of its own.

## Figures

${markdownTable(headings, rows)}
${failures.length > 0 ? `\nNot compared:\n\n${failures.join("\n").replace(/^/gm, "    ")}\n` : ""}
## Method

Measured on ${machine()}. Client and gateway share one process and speak HTTP on loopback, one request at a time.
Latency is the median over alternating turns, for all of a case's requests together. Bytes are the path and the body,
uncompressed and without headers. Statements are counted by Explain. The answers are checked against each other first.
${isExample ? `\n${OWN_DATABASE}` : ""}`;
}

// Sends requests that each have a shape of their own, and shows that no cache grows without bound.

import { exampleFile, scaled } from "./support/example-data.js";
import { judged, keeps, machine, markdownTable, rounded, times } from "./support/figures.js";
import { count, readFlags } from "./support/flags.js";
import { HEAP_MB, startGateway } from "./support/gateway.js";
import { ask, graphqlRequest, optionRequest, type Request } from "./support/http.js";
import { publish } from "./support/publish.js";

const { requests, ...flags } = readFlags("npm run check:memory -- [--requests 100000] [--publish]", {
  requests: count(100_000, 10_000, 1_000_000),
  publish: false,
});
const SAMPLES = 10;
const CONNECTIONS = 4;
const MEASURES = [
  { title: "Heap after collection", figure: "heapUsed", atMost: 1.1 },
  { title: "Resident", figure: "rss", atMost: 1.25 },
] as const;
const COLUMNS = ["name", "alias", "denomination", "state", "country"];
const OPERATORS = ["<", ">"];

/** The digits of `number` choose each comparison's column and operator, so no two requests share a statement. */
function requestOf(number: number): Request {
  const comparisons = [...String(number)]
    .map(Number)
    .map((digit) => `${COLUMNS[digit % 5]}${OPERATORS[Math.floor(digit / 5)]}m`);
  const search = comparisons.join("&&");
  if (number % 2)
    return optionRequest("churches", {
      searchExpression: search,
      loadedPropertyOption: { loadedProperties: ["name"] },
    });
  return graphqlRequest(
    `{ churches(search: "${search}", first: 2) { nodes { n${number}: name members(first: 1) { nodes { id } } } } }`,
  );
}

const gateway = await startGateway({ database: await exampleFile(scaled(0.01)) }, HEAP_MB);
const samples: NodeJS.MemoryUsage[] = [];
let sent = 0;
for (let sample = 1; sample <= SAMPLES; sample++) {
  const until = Math.round((requests * sample) / SAMPLES);
  const sendAll = async () => {
    while (sent < until) await ask(gateway.port, requestOf(sent++));
  };
  await Promise.all(times(CONNECTIONS, sendAll));
  samples.push(await gateway.memory());
}
await gateway.stop();

const rows = MEASURES.map(({ title, figure, atMost }) => {
  const peak = (part: NodeJS.MemoryUsage[]): number => Math.max(...part.map((it) => it[figure])) / 2 ** 20;
  const [first, second] = [peak(samples.slice(0, SAMPLES / 2)), peak(samples.slice(SAMPLES / 2))];
  if (!keeps(second / first, { atMost })) process.exitCode = 1;
  return [
    title,
    rounded(first),
    rounded(second),
    `${(second / first).toFixed(2)}×`,
    judged(second / first, { atMost }),
  ];
});
const table = markdownTable(["Peak (MB)", "First half", "Second half", "Ratio", "Target"], rows);
publish(
  "memory",
  `Measured on ${machine()}, over ${rounded(sent)} requests in a heap of ${HEAP_MB} MB.\n\n${table}`,
  flags.publish,
);

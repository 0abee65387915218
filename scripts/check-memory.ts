// Sends requests that each have a shape of their own, and shows that no cache grows without bound.
import { HEAP_MB, startCapped } from "./limits/start.mjs";
import { exampleFile, scaled } from "./support/example-data.mjs";
import { machine, markdownTable, rounded } from "./support/figures.mjs";
import { readFlags } from "./support/flags.mjs";
import { ask, graphqlRequest, optionRequest } from "./support/http.mjs";

const { requests } = readFlags("node scripts/check-memory.mjs [--requests 100000]", {
  requests: [100_000, 10_000, 1_000_000],
});
const SAMPLES = 10;
const CONNECTIONS = 4;
const MOST_GROWTH = { heapUsed: 1.1, rss: 1.25 };
const COLUMNS = ["name", "alias", "denomination", "state", "country"];
const OPERATORS = ["<", ">"];

/** The digits of `number` choose each comparison's column and operator, so no two requests share a statement. */
function requestOf(number) {
  const comparisons = [...String(number)].map((digit) => `${COLUMNS[digit % 5]}${OPERATORS[Math.floor(digit / 5)]}m`);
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

const gateway = await startCapped({ database: await exampleFile(scaled(0.01)) });
const samples = [];
let sent = 0;
for (let sample = 1; sample <= SAMPLES; sample++) {
  const until = Math.round((requests * sample) / SAMPLES);
  const sendAll = async () => {
    while (sent < until) await ask(gateway.port, requestOf(sent++));
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, sendAll));
  samples.push({ sent, ...(await gateway.memory()) });
}
await gateway.stop();

const megabytes = (bytes) => rounded(bytes / 2 ** 20);
const rows = samples.map((it) => [it.sent.toLocaleString("en-US"), megabytes(it.heapUsed), megabytes(it.rss)]);
console.log(markdownTable(["Requests", "Heap after collection, MB", "Resident, MB"], rows));
for (const [measure, most] of Object.entries(MOST_GROWTH)) {
  const peak = (part) => Math.max(...part.map((it) => it[measure]));
  const growth = peak(samples.slice(SAMPLES / 2)) / peak(samples.slice(0, SAMPLES / 2));
  console.log(`${measure}: the second half peaks at ${growth.toFixed(2)} times the first, and may at ${most}.`);
  if (growth > most) process.exitCode = 1;
}
console.log(`Heap capped at ${HEAP_MB} MB; ${machine()}.`);

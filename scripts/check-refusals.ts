// Shows that each oversized request is refused quickly in a small heap, and that a runaway filter is stopped on time.

import { OVERSIZED } from "./limits/oversized.mjs";
import { HEAP_MB, startCapped } from "./limits/start.mjs";
import { exampleFile, fillExample, importSource, scaled } from "./support/example-data.mjs";
import { machine, markdownTable, median, rounded } from "./support/figures.mjs";
import { ask, graphqlRequest, send } from "./support/http.mjs";

const REFUSAL_MS = 200;
const TIMEOUT_MS = 1_000;
const TRIES = 5;
const SCALE = scaled(0.1);
const ONE_ROW = graphqlRequest("{ church(id: 1) { id } }");
const rows = [];

async function timed({ port, cpuMs }, request) {
  const cpuBefore = await cpuMs();
  const startedAt = performance.now();
  const text = await send(port, request);
  return { text, ms: performance.now() - startedAt, cpu: (await cpuMs()) - cpuBefore };
}

function record(what, limit, { text, ms, cpu }, mostMs) {
  const fault = !text.includes(`limits.${limit}`)
    ? `Not refused by name: ${text.slice(0, 150)}`
    : ms >= mostMs && "Too slow";
  if (fault) process.exitCode = 1;
  rows.push([what, limit, rounded(ms), rounded(cpu), fault || "ok"]);
}

async function checkSizes(database) {
  const gateway = await startCapped({ database });
  await ask(gateway.port, ONE_ROW);
  for (const [limit, what, make] of OVERSIZED) {
    const { body, ...head } = make();
    const request = { ...head, body: body && Buffer.from(body) };
    const answers = [];
    for (let attempt = 0; attempt < TRIES; attempt++) answers.push(await timed(gateway, request));
    const medianOf = (figure) => median(answers.map((it) => it[figure]));
    record(what, limit, { text: answers[0].text, ms: medianOf("ms"), cpu: medianOf("cpu") }, REFUSAL_MS);
  }
  await gateway.stop();
}

async function checkRunaway(engine, database) {
  // With one connection, the next request is served only if the statement has really stopped.
  const gateway = await startCapped({ database, limits: { timeoutMs: TIMEOUT_MS }, pool: { size: 1 } });
  const search = Array.from({ length: 200 }, (_, at) => `(id!=${at}&&member.church.members.email%none${at})`).join(
    "||",
  );
  const requests = {
    GraphQL: graphqlRequest(`{ prayerRequests(search: "${search}") { totalCount } }`),
    GetOption: { method: "POST", path: "/api/prayerRequests", body: JSON.stringify({ searchExpression: search }) },
  };
  for (const [protocol, request] of Object.entries(requests)) {
    record(`A runaway filter, ${protocol} on ${engine}`, "timeoutMs", await timed(gateway, request), 2 * TIMEOUT_MS);
    await ask(gateway.port, ONE_ROW);
  }
  await gateway.stop();
}

const file = await exampleFile(SCALE);
await checkSizes(file);
await checkRunaway("SQLite", file);
const postgres = await (await importSource("test/support/postgres-server.ts")).createServerFolder();
try {
  await postgres.start();
  await checkRunaway("PostgreSQL", await fillExample(postgres.url(), SCALE));
} finally {
  await postgres.remove();
}

console.log(markdownTable(["Request", "Limit", "ms", "Gateway CPU ms", "Result"], rows));
console.log(
  `\nA refusal is the median of ${TRIES} and must take under ${REFUSAL_MS} ms. The deadline is ${TIMEOUT_MS} ms, ` +
    `and a runaway must end within twice that. Heap capped at ${HEAP_MB} MB; ${machine()}.`,
);

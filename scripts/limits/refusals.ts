import { ENGINE_NAMES, engineOf } from "../support/example-tables.js";
import { median, rounded, times } from "../support/figures.js";
import { HEAP_MB, startGateway } from "../support/gateway.js";
import { askField, graphqlRequest, optionRequest, type Request, send } from "../support/http.js";
import { type ServerProcess, withServer } from "../support/server-process.js";
import { runSql } from "../support/sql.js";
import { OVERSIZED } from "./oversized.js";

const REFUSAL_MS = 200;
const TIMEOUT_MS = 1_000;
const ANSWER_HEAP_MB = 512;
const TRIES = 5;
const ONE_ROW = graphqlRequest("{ church(id: 1) { id } }");

export const REFUSAL_HEADINGS = ["Request", "Limit", "Heap (MB)", "Time (ms)", "Gateway's CPU (ms)", "Result"];

export interface Checked {
  readonly cells: readonly string[];
  readonly passed: boolean;
}

interface Refusal {
  readonly what: string;
  readonly limit: string;
  readonly request: Request;
  readonly heapMegabytes: number;
  readonly tries: number;
  readonly underMs?: number;
}

/** Every try must be refused by the limit's name, and the gateway must then serve a row. The time is their median. */
async function check(gateway: ServerProcess, refusal: Refusal): Promise<Checked> {
  const { what, limit, request, heapMegabytes, tries, underMs } = refusal;
  const result = (passed: boolean, ms: string, cpu: string, verdict: string): Checked => ({
    passed,
    cells: [what, `\`${limit}\``, String(heapMegabytes), ms, cpu, verdict],
  });
  const [elapsed, cpu]: [number[], number[]] = [[], []];
  try {
    for (let attempt = 0; attempt < tries; attempt++) {
      const before = await gateway.cpuMs();
      const startedAt = performance.now();
      const text = await send(gateway.port, request);
      elapsed.push(performance.now() - startedAt);
      cpu.push((await gateway.cpuMs()) - before);
      if (!text.slice(0, 2_000).includes(`limits.${limit}`))
        throw new Error(`Not refused by name: ${text.slice(0, 150)}`);
      if ((await askField(gateway.port, ONE_ROW))?.id !== 1) throw new Error("The next request got no row.");
    }
  } catch (error) {
    return result(false, "", "", `**fails**: ${(error as Error).message}`);
  }
  const ms = median(elapsed);
  const passed = underMs === undefined || ms < underMs;
  const verdict = underMs === undefined ? "refused" : `${passed ? "meets" : "**misses**"} < ${rounded(underMs)} ms`;
  return result(passed, rounded(ms), rounded(median(cpu)), verdict);
}

/** The caller may read, and may write nothing. */
export function checkInputs(database: string): Promise<Checked[]> {
  const policy = { Church: { read: true }, Member: { read: true }, PrayerRequest: { read: true } };
  return withServer(startGateway({ database, writable: true, policy }, HEAP_MB), async (gateway) => {
    const checked = [];
    await askField(gateway.port, ONE_ROW);
    for (const [limit, what, make] of OVERSIZED) {
      const { body, ...head } = make();
      const request = { ...head, body: body && Buffer.from(body) };
      checked.push(
        await check(gateway, { what, limit, request, heapMegabytes: HEAP_MB, tries: TRIES, underMs: REFUSAL_MS }),
      );
    }
    return checked;
  });
}

export function checkRunaways(database: string): Promise<Checked[]> {
  const search = times(200, (at) => `(id!=${at}&&member.church.members.email%none${at})`).join("||");
  const requests: Record<string, Request> = {
    GraphQL: graphqlRequest(`{ prayerRequests(search: "${search}") { totalCount } }`),
    GetOption: { method: "POST", path: "/api/prayerRequests", body: JSON.stringify({ searchExpression: search }) },
  };
  // With one connection, the next request is served only if the statement has really stopped.
  return withServer(
    startGateway({ database, limits: { timeoutMs: TIMEOUT_MS }, pool: { size: 1 } }, HEAP_MB),
    async (gateway) => {
      const checked = [];
      for (const [protocol, request] of Object.entries(requests)) {
        const what = `A runaway filter with a deadline of 1 s, ${protocol} on ${ENGINE_NAMES[engineOf(database)]}`;
        checked.push(
          await check(gateway, {
            what,
            limit: "timeoutMs",
            request,
            heapMegabytes: HEAP_MB,
            tries: 1,
            underMs: 2 * TIMEOUT_MS,
          }),
        );
      }
      return checked;
    },
  );
}

const LARGE_ROWS = {
  sqlite: `create table scans (id integer primary key, body text not null);
    with recursive n (id) as (select 1 union all select id + 1 from n where id < 560)
    insert into scans select id, printf('%.1000000c', 'x') from n`,
  postgres: `create table scans (id integer primary key, body text not null);
    insert into scans select id, repeat('x', 1000000) from generate_series(1, 560) id`,
};

export async function checkAnswers(database: string): Promise<Checked[]> {
  const engine = engineOf(database);
  await runSql(database, LARGE_ROWS[engine]);
  const requests = {
    "560 rows of 1 MB": graphqlRequest("{ scans(first: 560) { nodes { body } } }"),
    "560 rows of 1 MB by GetOption": optionRequest("scans", {}),
    "1 MB under 1,500 aliases": graphqlRequest(`{ scan(id: 1) { ${times(1_500, (at) => `a${at}: body`)} } }`),
  };
  const checked = [];
  for (const execution of ["auto", "batched"] as const) {
    for (const [name, request] of Object.entries(requests)) {
      const what = `${name}, ${execution === "auto" ? "fused" : execution} on ${ENGINE_NAMES[engine]}`;
      const refusal = { what, limit: "answerBytes", request, heapMegabytes: ANSWER_HEAP_MB, tries: 1 };
      // A gateway for each, so that one death does not hide the other results.
      checked.push(
        await withServer(startGateway({ database, execution }, ANSWER_HEAP_MB), (gateway) => check(gateway, refusal)),
      );
    }
  }
  return checked;
}

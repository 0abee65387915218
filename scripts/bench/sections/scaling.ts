// Latencies of one request at a time, in pairs: what should cost the same, and what an index should save.
import assert from "node:assert/strict";
import { exampleFile, scaled, withExample } from "../../support/example-data.js";
import { alternate, rounded } from "../../support/figures.js";
import { askField, graphqlRequest, type Request, send } from "../../support/http.js";
import { withServer } from "../../support/server-process.js";
import { runSql } from "../../support/sql.js";
import { startAmbo } from "../contestants.js";
import { deep, nested, oneRow } from "../requests/ambo.js";
import { varied } from "../rounds.js";
import { applyIndexes } from "./command.js";
import { latencyRatio, type Measure, turnsOf } from "./findings.js";

const TURNS = 500;

/** A task that sends the next of the requests. Each answer is searched for errors, which would be quick to give. */
export function inTurn(port: number, ...requests: Request[]): () => Promise<void> {
  let sent = 0;
  return async () => {
    const text = await send(port, requests[sent++ % requests.length] as Request);
    if (text.includes('"errors":')) throw new Error(text.slice(0, 300));
  };
}

export const tenTimesTheRows: Measure = async (engine, conditions) => {
  if (engine !== "sqlite") return [];
  const [few, many] = [conditions.rows, scaled(conditions.scale * 10)];
  const start = async (rows: typeof few) =>
    startAmbo({ database: await exampleFile(rows), settings: { writable: false } });
  return withServer(start(few), (small) =>
    withServer(start(many), async (large) => {
      const findings = [];
      for (const [name, ask] of Object.entries({ "One row": oneRow, Nested: nested, Deep: deep })) {
        const tasks = [
          inTurn(small.port, ...varied(ask, few.churches)),
          inTurn(large.port, ...varied(ask, many.churches)),
        ] as const;
        const ms = await alternate(tasks, turnsOf(TURNS, conditions));
        findings.push(latencyRatio(`${name}: the benchmark's rows, then ten times as many`, ms, { atMost: 1.5 }));
      }
      return findings;
    }),
  );
};

const page = (orderBy: string, first: number, after?: string): Request =>
  graphqlRequest(
    `query ($first: Int, $after: String) {
      prayerRequests(orderBy: { ${orderBy} }, first: $first, after: $after) { nodes { id answered postedOn } pageInfo { hasNextPage endCursor } }
    }`,
    { first, after },
  );

export const paging: Measure = (engine, conditions) =>
  withExample(engine, conditions.rows, async (database) => {
    // SQLite adds the key to an index unasked.
    await runSql(
      database,
      `create index by_answered on prayer_requests (answered${engine === "sqlite" ? "" : ", id"}); analyze prayer_requests`,
    );
    return withServer(startAmbo({ database }), async ({ port }) => {
      const pages = Math.min(10_000, Math.floor(conditions.rows.prayerRequests / 20));
      let after: string | undefined;
      for (let left = (pages - 1) * 20; left > 0; left -= 1_000)
        after = (await askField(port, page("postedOn: DESC", Math.min(left, 1_000), after))).pageInfo.endCursor;
      const compare = async (first: Request, second: Request, turns: number) => {
        const rows = [await askField(port, first), await askField(port, second)].flatMap(({ nodes }) => nodes);
        assert.equal(new Set(rows.map(({ id }) => id)).size, 40, "The two pages must be full, and differ.");
        return alternate([inTurn(port, first), inTurn(port, second)], turnsOf(turns, conditions));
      };
      return [
        latencyRatio(
          `Page 1, then page ${rounded(pages)} by cursor`,
          await compare(page("postedOn: DESC", 20), page("postedOn: DESC", 20, after), TURNS),
          { atMost: 1.5 },
        ),
        latencyRatio(
          "The first page by an indexed column with two values: ascending, then descending",
          await compare(page("answered: ASC", 20), page("answered: DESC", 20), TURNS / 5),
          { atMost: 2 },
        ),
      ];
    });
  });

/** In a few emails of every hundred. */
const COMMON_NAME = "adeyemi";

const search = (text: string): Request =>
  graphqlRequest("query ($text: String) { members(where: { email: { contains: $text } }) { nodes { id email } } }", {
    text,
  });

/** Two copies of the data, since PostgreSQL uses an index that exists whatever the settings say. */
export const indexedSearch: Measure = (engine, conditions) => {
  const members = conditions.rows.members * 5;
  const rows = { ...conditions.rows, members, prayerRequests: 1 };
  const entities = { Member: { searchIndex: ["email"] } };
  const measure = async (indexed: number, scanned: number) => {
    const [rare, common, everywhere] = [
      search(`${Math.floor(members * 0.777777)}@`),
      search(COMMON_NAME),
      search("example"),
    ];
    for (const request of [rare, common, everywhere]) {
      const answer = await askField(scanned, request);
      assert.ok(answer.nodes.length > 0, "The search found nothing.");
      assert.deepEqual(await askField(indexed, request), answer);
    }
    const slowing = async (text: string, request: Request) =>
      latencyRatio(
        `The first 100 of ${text}: without \`searchIndex\`, then with it`,
        await alternate([inTurn(scanned, request), inTurn(indexed, request)], turnsOf(TURNS / 4, conditions)),
        { atMost: 1.25 },
      );
    return [
      latencyRatio(
        `Rare text in ${rounded(members)} emails: with \`searchIndex\`, then without`,
        await alternate([inTurn(indexed, rare), inTurn(scanned, rare)], turnsOf(10, conditions)),
        { atLeast: 20 },
      ),
      await slowing("a common name", common),
      await slowing("text that is in all of them", everywhere),
    ];
  };
  return withExample(engine, rows, (bare) =>
    withExample(engine, rows, async (database) => {
      await applyIndexes({ database, entities });
      return withServer(startAmbo({ database, settings: { entities } }), (indexed) =>
        withServer(startAmbo({ database: bare }), (scanned) => measure(indexed.port, scanned.port)),
      );
    }),
  );
};

import assert from "node:assert/strict";
import { scaled, withExample } from "../../support/example-data.js";
import { alternate, rounded } from "../../support/figures.js";
import { startGateway } from "../../support/gateway.js";
import { askField, graphqlRequest, type Json } from "../../support/http.js";
import { withServer } from "../../support/server-process.js";
import { runSql, withSql } from "../../support/sql.js";
import { startAmbo } from "../contestants.js";
import { latencyRatio, type Measure, turnsOf } from "./findings.js";
import { inTurn } from "./scaling.js";

const MONTH = {
  sqlite: "strftime('%Y-%m-01T00:00:00Z', posted_on, 'unixepoch')",
  postgres: "date_trunc('month', posted_on)",
};
const MOST_OVER_SQL = { sqlite: 1.5, postgres: 1.25 };

export const grouping: Measure = (engine, conditions) =>
  withExample(engine, conditions.rows, (database) =>
    withServer(startAmbo({ database }), ({ port }) =>
      withSql(database, async (sql) => {
        if (engine === "postgres") await sql.run("set time zone 'UTC'");
        const cases = [
          { name: "a column", by: "{ requestNo: VALUE }", field: "requestNo", expression: "request_no" },
          { name: "month", by: "{ postedOn: MONTH }", field: "postedOn", expression: MONTH[engine] },
        ];
        const findings = [];
        for (const { name, by, field, expression } of cases) {
          const statement = `select ${expression} as key, count(*) as count, sum(member_id) as sum from prayer_requests group by 1 order by 1`;
          const request = graphqlRequest(
            `{ prayerRequests { groups(by: [${by}]) { key { ${field} } count sum { memberId } } } }`,
          );
          // A month is an instant, and a number stays itself as one.
          const plain = (key: Json, count: Json, sum: Json) => [new Date(key).getTime(), Number(count), Number(sum)];
          const expected = (await sql.rows(statement)).map(({ key, count, sum }) => plain(key, count, sum));
          const { groups } = await askField(port, request);
          assert.ok(expected.length > 1);
          assert.deepEqual(
            groups.map(({ key, count, sum }: Json) => plain(key[field], count, sum.memberId)),
            expected,
          );
          findings.push(
            latencyRatio(
              `${rounded(conditions.rows.prayerRequests)} rows grouped by ${name}: hand-written SQL, then \`groups\``,
              await alternate([() => sql.rows(statement), inTurn(port, request)], turnsOf(3, conditions)),
              { atMost: MOST_OVER_SQL[engine] },
            ),
          );
        }
        return findings;
      }),
    ),
  );

const documents = (count: number): string => `
  create table documents (id integer primary key, meta jsonb not null, tags text[] not null);
  insert into documents
    select id, jsonb_build_object('order', jsonb_build_object('code', 'code' || id)), array['tag' || id, 'common' || id % 500] from generate_series(1, ${count}) id;
  create index documents_by_meta on documents using gin (meta jsonb_path_ops);
  create index documents_by_tags on documents using gin (tags);
  analyze documents`;

export const ginIndexes: Measure = async (engine, conditions) => {
  if (engine !== "postgres") return [];
  return withExample(engine, scaled(0.05), async (database) => {
    const count = conditions.rows.members;
    await runSql(database, documents(count));
    const cases = [
      {
        name: "JSON `eq` at a path",
        where: 'meta: { path: ["order", "code"], eq: "code777" }',
        index: "documents_by_meta",
      },
      { name: "Array `has`", where: 'tags: { has: "tag777" }', index: "documents_by_tags" },
    ];
    return withServer(startGateway({ database }), async ({ port }) => {
      const findings = [];
      for (const { name, where, index } of cases) {
        const request = graphqlRequest(`{ documents(where: { ${where} }) { nodes { id } } }`);
        const latency = async (turns: number): Promise<number> => {
          assert.deepEqual((await askField(port, request)).nodes, [{ id: 777 }]);
          return (await alternate([inTurn(port, request)], turnsOf(turns, conditions)))[0];
        };
        // Enough turns for PostgreSQL to have tried a generic plan.
        const indexed = await latency(50);
        await runSql(database, `drop index ${index}`);
        findings.push(
          latencyRatio(
            `${name} in ${rounded(count)} rows: with a GIN index, then without`,
            [indexed, await latency(7)],
            { atLeast: 5 },
          ),
        );
      }
      return findings;
    });
  });
};

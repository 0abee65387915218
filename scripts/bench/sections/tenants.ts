import assert from "node:assert/strict";
import { scaled, withExample } from "../../support/example-data.js";
import { times } from "../../support/figures.js";
import { startGateway } from "../../support/gateway.js";
import { askField, graphqlRequest, send } from "../../support/http.js";
import { withServer } from "../../support/server-process.js";
import { runSql, withSql } from "../../support/sql.js";
import { startAmbo } from "../contestants.js";
import { nested, nestedUnderRule } from "../requests/ambo.js";
import { varied } from "../rounds.js";
import { SECRET } from "../servers/token.js";
import { type Measure, throughputRatio } from "./findings.js";

const [BUYERS, STOCK] = [60, 25];

export const lastItems: Measure = (engine) =>
  withExample(engine, scaled(0.05), async (database) => {
    await runSql(
      database,
      `create table items (id integer primary key, stock integer not null); insert into items values (1, ${STOCK})`,
    );
    return withServer(startGateway({ database, writable: true }), async ({ port }) => {
      const buy = graphqlRequest(
        "mutation { updateItem(id: 1, increment: { stock: -1 }, expect: { stock: { gt: 0 } }) { stock } }",
      );
      const answers = (await Promise.all(times(BUYERS, () => send(port, buy)))).map((text) => JSON.parse(text));
      const stocksSeen = answers.flatMap(({ data }) => data?.updateItem.stock ?? []);
      const refusals = answers.flatMap(({ errors }) => errors ?? []);
      const [{ stock }] = await withSql(database, (sql) => sql.rows("select stock from items"));
      for (const { extensions, message } of refusals) assert.equal(extensions.code, "CONFLICT", message);
      assert.equal(new Set(stocksSeen).size, stocksSeen.length, "Two buyers got the same item.");
      assert.equal(stock, STOCK - stocksSeen.length, "The stock disagrees with the answers.");
      return [
        {
          what: `Items sold when ${BUYERS} clients at once buy the last ${STOCK}`,
          measured: `${refusals.length} got \`CONFLICT\`, and ${stock} are left`,
          figure: stocksSeen.length,
          unit: "",
          bound: { exactly: STOCK },
        },
      ];
    });
  });

/** The rule of the workload with a token, as a row policy. */
const ROW_POLICY = `
  create role member;
  grant select on all tables in schema public to member;
  alter table members enable row level security;
  create policy own_churches on members
    using (church_id <= (select (current_setting('request.jwt.claims', true)::json ->> 'lastChurch')::integer))`;

export const rowSecurity: Measure = async (engine, conditions) => {
  if (engine !== "postgres") return [];
  return withExample(engine, conditions.rows, async (database) => {
    await runSql(database, ROW_POLICY);
    const settings = { auth: { jwt: { secret: SECRET } }, postgres: { rowSecurity: { roles: ["member"] } } };
    // The first logs in as a superuser, whom row policies pass.
    return withServer(startAmbo({ database }), (plain) =>
      withServer(startAmbo({ database, settings }), async (secured) => {
        const asMember = await nestedUnderRule(secured.port, { role: "member" });
        assert.deepEqual(await askField(secured.port, asMember(5)), await askField(plain.port, nested(5)));
        const { churches } = conditions.rows;
        const runners = [
          { server: plain, requests: varied(nested, churches) },
          { server: secured, requests: varied(asMember, churches) },
        ] as const;
        return [
          await throughputRatio("The nested read: plain, then with a token under `rowSecurity`", runners, conditions, {
            atLeast: 0.75,
          }),
        ];
      }),
    );
  });
};

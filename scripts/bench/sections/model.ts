import assert from "node:assert/strict";
import { scaled, withExample } from "../../support/example-data.js";
import { rounded } from "../../support/figures.js";
import { startGateway } from "../../support/gateway.js";
import { askField, graphqlRequest, type Json } from "../../support/http.js";
import { withServer } from "../../support/server-process.js";
import { runSql } from "../../support/sql.js";
import { runLoad } from "../load.js";
import { nested } from "../requests/ambo.js";
import { type Ask, MEMBER } from "../requests/shared.js";
import { varied } from "../rounds.js";
import { type Measure, throughputRatio, turnsOf } from "./findings.js";

/** As many ministries as churches. Each member serves in one. */
const ministries = (count: number): string => `
  create table ministries (id integer primary key, name text not null);
  create table postings (
    ministry_id integer not null references ministries, member_id integer not null references members,
    primary key (ministry_id, member_id));
  insert into ministries select id, name from churches;
  insert into postings select 1 + (id * 7) % ${count}, id from members order by 1, 2;
  create index postings_by_member on postings (member_id, ministry_id);
  analyze ministries; analyze postings`;

const twenty =
  (selection: string): Ask =>
  (id) =>
    graphqlRequest(
      `query ($id: Int!) { ministries(where: { id: { gt: $id } }, first: 20) { nodes { id name ${selection} } } }`,
      { id },
    );

export const manyToMany: Measure = (engine, conditions) =>
  withExample(engine, conditions.rows, async (database) => {
    const { churches } = conditions.rows;
    await runSql(database, ministries(churches));
    return withServer(startGateway({ database, integers: "Int" }), async (server) => {
      const throughLink = twenty(`postings(first: 10) { nodes { member { ${MEMBER} } } }`);
      const direct = twenty(`members(first: 10) { nodes { ${MEMBER} } }`);
      const membersOf = async (ask: Ask, pick: (ministry: Json) => Json[]) =>
        (await askField(server.port, ask(3))).nodes.flatMap(pick);
      const expected = await membersOf(throughLink, ({ postings }) =>
        postings.nodes.map((posting: Json) => posting.member),
      );
      assert.equal(expected.length, 200);
      assert.deepEqual(await membersOf(direct, ({ members }) => members.nodes), expected);
      const runners = [
        { server, requests: varied(throughLink, churches) },
        { server, requests: varied(direct, churches) },
      ] as const;
      return [
        await throughputRatio(
          "20 parents with 10 rows each: through the link type, then many-to-many",
          runners,
          conditions,
          { atLeast: 1 },
        ),
      ];
    });
  });

export const reloading: Measure = (engine, conditions) =>
  withExample(engine, scaled(0.05), (database) =>
    withServer(startGateway({ database, integers: "Int", writable: true }), async (server) => {
      const reloads = turnsOf(100, conditions);
      const reloadUnderLoad = async (count: number) => {
        const reloaded = (async () => {
          for (let done = 0; done < count; done++) assert.ok(await server.command("reload"), "A reload failed.");
        })();
        const load = await runLoad(server.port, varied(nested, 50), reloaded, { connections: 4, mayFail: true });
        await reloaded;
        return { ...load, heapMegabytes: (await server.memory()).heapUsed / 2 ** 20 };
      };
      // The first reloads also compile code and fill caches, which is no leak.
      const warm = await reloadUnderLoad(Math.ceil(reloads / 5));
      await runSql(database, "alter table churches add column motto text default 'New'");
      const after = await reloadUnderLoad(reloads);
      assert.equal((await askField(server.port, graphqlRequest("{ church(id: 1) { motto } }"))).motto, "New");
      return [
        {
          what: `Requests that fail during ${reloads} reloads`,
          measured: `${rounded(warm.succeeded + after.succeeded)} succeeded`,
          figure: warm.failed + after.failed,
          unit: "",
          bound: { exactly: 0 },
        },
        {
          what: "The heap after collection: before those reloads, then after",
          measured: `${rounded(warm.heapMegabytes)} MB, then ${rounded(after.heapMegabytes)} MB`,
          figure: after.heapMegabytes / warm.heapMegabytes,
          unit: "×",
          bound: { atMost: 1.1 },
        },
      ];
    }),
  );

import { setTimeout as sleep } from "node:timers/promises";
import { withExample } from "../../support/example-data.js";
import type { Engine } from "../../support/example-tables.js";
import { quantile, rounded, times } from "../../support/figures.js";
import { askField, graphqlRequest } from "../../support/http.js";
import { withServer } from "../../support/server-process.js";
import { withSql } from "../../support/sql.js";
import { startAmbo } from "../contestants.js";
import { nested } from "../requests/ambo.js";
import { varied } from "../rounds.js";
import type { AmboOptions } from "../servers/ambo.js";
import { bearer } from "../servers/token.js";
import { type Conditions, type Finding, type Measure, throughputRatio, turnsOf } from "./findings.js";
import { Subscribers, type Subscription } from "./subscribers.js";

const INTERVAL_MS = 250;
const WRITES = 4;

interface Audience {
  readonly title: string;
  readonly subscriptions: readonly Subscription[];
  readonly variant?: AmboOptions["variant"];
  /** SQL that puts the mark into every subscriber's answer. */
  statement(mark: string): string;
  /** The same as a mutation, where the policy allows one. */
  readonly mutation?: string;
  readonly mostMs: number;
  readonly mostMegabytes?: number;
}

function measureAudience(engine: Engine, conditions: Conditions, audience: Audience): Promise<Finding[]> {
  const { title, subscriptions, variant, statement, mutation, mostMs, mostMegabytes } = audience;
  return withExample(engine, conditions.rows, (database) =>
    withServer(startAmbo({ database, variant, settings: { live: true } }), async (server) => {
      const subscribers = new Subscribers();
      let marks = 0;
      const hearing = async (who: string, write: (mark: string) => Promise<unknown>): Promise<Finding> => {
        const writes = turnsOf(WRITES, conditions);
        const delays: number[][] = [];
        for (let done = 0; done < writes; done++) {
          // The writes fall at different points of the interval at which other programs' are looked for.
          await sleep(INTERVAL_MS * (1 + done / writes));
          const mark = `Mark ${++marks}.`;
          delays.push(await subscribers.delaysOf(() => write(mark), mark));
        }
        const measured = `${writes} writes; median ${rounded(quantile(delays.flat(), 0.5))} ms`;
        return {
          what: `${title} hear of ${who}, at p99`,
          measured,
          figure: quantile(delays.flat(), 0.99),
          unit: " ms",
          bound: { atMost: mostMs },
        };
      };
      try {
        await subscribers.open(server.port, subscriptions);
        const findings = [
          await withSql(database, (sql) => hearing("another program's write", (mark) => sql.run(statement(mark)))),
        ];
        if (mutation)
          findings.push(
            await hearing("a mutation", (mark) => askField(server.port, graphqlRequest(mutation, { mark }))),
          );
        findings.push({
          what: "The gateway's peak memory with them",
          measured: "Resident size",
          figure: await server.peakMegabytes(),
          unit: " MB",
          bound: mostMegabytes ? { atMost: mostMegabytes } : undefined,
        });
        const requests = varied(nested, conditions.rows.churches);
        const what = "The nested read: on a gateway with no subscribers, then with those connected and idle";
        findings.push(
          await withServer(startAmbo({ database, variant }), (alone) =>
            throughputRatio(
              what,
              [
                { server: alone, requests },
                { server, requests },
              ],
              conditions,
              { atLeast: 0.9 },
            ),
          ),
        );
        subscribers.requireAll();
        return findings;
      } finally {
        subscribers.close();
      }
    }),
  );
}

export const sharedQueries: Measure = (engine, conditions) => {
  const [count, queries] = [10_000, 100].map((atOne) => Math.round(atOne * Math.min(1, conditions.scale))) as [
    number,
    number,
  ];
  const query = "subscription ($id: Int!) { church(id: $id) { id alias members(first: 10) { nodes { email } } } }";
  return measureAudience(engine, conditions, {
    title: `${rounded(count)} subscribers to ${queries} queries`,
    subscriptions: times(count, (at) => 1 + (at % queries)).map((id) => ({
      query,
      variables: { id },
      own: `{"id":${id},`,
    })),
    statement: (mark) => `update churches set alias = '${mark}' where id <= ${queries}`,
    mutation: `mutation ($mark: String) { updateChurches(where: { id: { lte: ${queries} } }, input: { alias: $mark }) }`,
    mostMs: 500,
    mostMegabytes: 400,
  });
};

export const ownRules: Measure = async (engine, conditions) => {
  const count = Math.round(5_000 * Math.min(1, conditions.scale));
  const query = "subscription { members { nodes { id firstName } } }";
  const subscription = async (member: number): Promise<Subscription> => ({
    query,
    ...(await bearer({ member })),
    own: `[{"id":${member},`,
  });
  return measureAudience(engine, conditions, {
    title: `${rounded(count)} subscribers, each with a row rule of their own,`,
    subscriptions: await Promise.all(times(count, (at) => subscription(at + 1))),
    variant: "own rows",
    statement: (mark) => `update members set first_name = '${mark}' where id <= ${count}`,
    mostMs: 2_000,
  });
};

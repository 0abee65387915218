import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { startExample } from "../example/example.js";
import { engines } from "../support/engines.js";
import { copyOfShared, hasSharedData, SHARED_DATA } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { blocksOf } from "./pages.js";

const textsOf = (page, wanted) => blocksOf(page).flatMap(({ language, text }) => (language === wanted ? text : []));

test.each(engines)("the examples of docs/graphql.md find rows on $name", async (engine) => {
  const { data } = await startExample(engine, { scale: { churches: 20, members: 200, prayerRequests: 400 } });
  const inCurl = textsOf("graphql.md", "sh").map((text) => JSON.parse(/-d '(.*)'/.exec(text)[1]).query);
  const examples = [...textsOf("graphql.md", "graphql"), ...inCurl];
  expect(examples).toHaveLength(7);
  for (const example of examples) {
    for (const answer of Object.values(await data(example))) {
      // A list's first row, or the one row of a look-up.
      const row = answer?.nodes ? answer.nodes[0] : answer;
      expect(Object.keys(row ?? {}).length, example).toBeGreaterThan(0);
    }
  }
});

async function chinookWith(engine, script) {
  if (engine.name === "postgres")
    return (await engine.create(`${readFileSync(join(SHARED_DATA, "chinook/chinook.postgres.sql"))};${script}`))
      .location;
  const location = copyOfShared("chinook");
  new Database(location).exec(script).close();
  return location;
}

describe.skipIf(!hasSharedData())("docs/groups.md", () => {
  test.each(engines)("shows the answers that Chinook gives on $name", async (engine) => {
    const [queries, answers, [script]] = ["graphql", "json", "sql"].map((language) => textsOf("groups.md", language));
    const { data } = await startGateway({ database: await chinookWith(engine, script) });
    expect(queries).toHaveLength(5);
    for (const [at, query] of queries.entries()) expect({ data: await data(query) }).toEqual(JSON.parse(answers[at]));
  });
});

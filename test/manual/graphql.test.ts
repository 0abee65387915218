import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { startExample } from "../example/example.js";
import { engines } from "../support/engines.js";

const page = readFileSync(new URL("../../docs/graphql.md", import.meta.url), "utf8");
const examples = [...page.matchAll(/```graphql\n(.*?)```|-d '\{"query": "(.*?)"\}'/gs)].map(
  ([, block, inCurl]) => block ?? inCurl,
);

test.each(engines)("the examples of docs/graphql.md find rows on $name", async (engine) => {
  const { data } = await startExample(engine, { scale: { churches: 20, members: 200, prayerRequests: 400 } });
  expect(examples).toHaveLength(6);
  for (const example of examples) {
    for (const answer of Object.values(await data(example))) {
      expect(answer, example).not.toBeNull();
      expect(answer.nodes, example).not.toEqual([]);
    }
  }
});

import { printSchema } from "graphql";
import { expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startExample } from "./example.js";

// After a change to the schema: npx vitest run test/example/sdl --update
test("schema.graphql is what the example serves, on every engine", async () => {
  const scale = { churches: 1, members: 1, prayerRequests: 1 };
  const printed = [];
  for (const engine of engines) printed.push(printSchema((await startExample(engine, { scale })).gateway.schema));
  for (const sdl of printed.slice(1)) expect(sdl).toBe(printed[0]);
  await expect(`${printed[0]}\n`).toMatchFileSnapshot("../../schema/schema.graphql");
});

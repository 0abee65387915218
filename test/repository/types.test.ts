import { expect, test } from "vitest";
import { typeErrors } from "./compile.js";

test("repositories are typed from the Drizzle table, and mistakes do not compile", async () => {
  expect(await typeErrors(new URL("fixtures", import.meta.url))).toBe("");
});

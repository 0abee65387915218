import { expect, it } from "vitest";
import { conditionOf } from "../../src/workbench/client/condition.js";

it.each([
  ["string", ' a" || b ', 'c%"a\\" || b"'],
  ["string", "NULL", "c==null"],
  ["string", "“null”", 'c%"null"'],
  ["int", "<> 5", 'c!="5"'],
  ["int", ">", undefined],
  ["datetime", "2021-12", 'c>="2021-12-01"&&c<"2022-01-01"'],
  ["date", "> 2021", 'c>="2022-01-01"'],
  ["datetime", "<=2020-2-28", 'c<"2020-02-29"'],
  ["date", "2021-02-30", 'c="2021-02-30"'],
  ["json", "a.b >= 2", 'c.a.b>="2"'],
])("reads the filter of a %s column, %j, as %s", (kind, typed, search) => {
  expect(conditionOf("c", { kind }, typed)?.toString()).toBe(search);
});

import { expect, it } from "vitest";
import { breakSql } from "../../src/workbench/client/answers/break-sql.js";

it("breaks SQL at clauses and subqueries, but not inside text, names or calls", () => {
  const sql = `select string_agg(a, ' from (' order by a) from (select "it's where" a from t left join u on 1 limit ?) where a`;
  expect(breakSql(sql).split("\n")).toEqual([
    "select string_agg(a, ' from (' order by a)",
    "from (",
    `  select "it's where" a`,
    "  from t",
    "  left join u on 1",
    "  limit ?",
    ")",
    "where a",
  ]);
});

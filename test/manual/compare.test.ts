import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { firstDifference } from "../../scripts/compare/answers.js";
import { script } from "../scripts/script.js";
import { temporaryFolder } from "../support/folders.js";
import { sqlite } from "../support/sqlite.js";

function compare(location, options, ...flags) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "options.json"), JSON.stringify(options));
  const { status, stderr } = spawnSync(
    process.execPath,
    [...script("compare/run.ts"), location, "--options", "options.json", ...flags],
    {
      env: { ...process.env, INIT_CWD: cwd },
      encoding: "utf8",
    },
  );
  return { cwd, status, stderr };
}

test("npm run compare measures a user's options, and says which it could not", async () => {
  const { location } = await sqlite.create(`
    create table shelf (id integer primary key, price numeric);
    create table book (id integer primary key, shelf_id integer references shelf);
    insert into shelf values (1, 1.5), (2, 2), (3, 3);
    with recursive n (id) as (select 1 union all select id + 1 from n where id < 3500)
    insert into book select id, case when id < 3 then 1 end from n;`);
  const nested = {
    loadedPropertyOption: { loadedProperties: ["books"] },
    paginationOption: { targetNode: "books", pageSize: 1, pageNo: 2 },
  };
  const options = [
    { name: "Third page", resource: "shelves", option: { paginationOption: { pageSize: 1, pageNo: 3 } } },
    { name: "One row", resource: "shelves/1" },
    { name: "Nested page", resource: "shelves", option: nested },
    { name: "Long page", resource: "books", option: { paginationOption: { pageSize: 1_200, pageNo: 2 } } },
    { name: "Mistyped", resource: "shelves", option: { searchExpression: "prize=1" } },
  ];
  const { cwd, status } = compare(location, options);
  const page = readFileSync(join(cwd, "comparison.md"), "utf8");
  expect(page).toMatch(/\| Third page \| GetOption \| 1 \|.*\n\| {2}\| GraphQL \| 1 \|/);
  expect(page).toMatch(/\| Long page \| GetOption \| 1 \|.*\n\| {2}\| GraphQL \| 2 \|.*\| 1200 \|/);
  expect(page).toContain("| One row | GetOption | 1 |");
  expect(page).toContain("| Nested page | GetOption | 1 |");
  expect(page).toMatch(/ {4}Mistyped: .*prize/);
  expect(status).toBe(1);
});

test.each([
  ["the database as --out", {}, (location) => ["--out", location], "ends in .md"],
  ["--out in a missing folder", {}, () => ["--out", "no/page.md"], "there is no folder"],
  ["a misspelt key", { options: { searchExpression: "id=1" } }, () => [], 'an entry with "options"'],
  ["a list in which every option fails", { option: { searchExpression: "idd=1" } }, () => [], "Not compared"],
])("npm run compare refuses %s, and writes nothing", async (_, entry, flags, message) => {
  const { location } = await sqlite.create("create table book (id integer primary key)");
  const before = readFileSync(location);
  const { cwd, status, stderr } = compare(location, [{ resource: "books", ...entry }], ...flags(location));
  expect(stderr).toContain(message);
  expect(status).toBe(1);
  expect(readdirSync(cwd)).toEqual(["options.json"]);
  expect(readFileSync(location).equals(before)).toBe(true);
});

test("the comparison tells a real difference from the protocols' own spellings", () => {
  expect(
    firstDifference([{ price: "1.50", state: "in_progress" }], [{ Price: 1.5, State: "in-progress" }]),
  ).toBeUndefined();
  expect(firstDifference([{ price: "1.5" }], [{ price: 1.6 }])).toBe('data.0.price is "1.5" against 1.6');
  expect(firstDifference([{ id: 1 }], [])).toBe("data has 1 entries against 0");
});

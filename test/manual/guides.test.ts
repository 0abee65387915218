import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { createDatabase } from "../cli/project.js";
import { typeErrors } from "../repository/compile.js";
import { blocksOf, follow, projectOf } from "./pages.js";

const BLOG = `
  create table users (id integer primary key, name text not null, password_hash text not null);
  create table posts (id integer primary key, author_id integer not null references users, title text not null, published integer not null);
  insert into users values (1, 'Ada', 'x');
  insert into posts values (1, 1, 'Hello', 1), (2, 1, 'Draft', 0);`;

test.each([
  { page: "tutorial.md", answers: 9 },
  { page: "how-to/drizzle-project.md", answers: 1, tables: BLOG },
  { page: "how-to/move-a-getoption-service.md", answers: 2 },
])("$page can be followed, and its config compiles", async ({ page, answers, tables }) => {
  const blocks = blocksOf(page);
  const cwd = projectOf([]);
  const script = tables ?? blocks.find(({ language }) => language === "sql")?.text;
  if (script) createDatabase(join(cwd, "app.db"), script);
  expect(await follow(blocks, cwd)).toBe(answers);
  expect(await typeErrors(pathToFileURL(cwd))).toBe("");
});

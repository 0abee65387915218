import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { projectOf } from "../manual/pages.js";
import { typeErrors } from "../repository/compile.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";
import { postgres } from "../support/postgres.js";
import { createDatabase, expectPlainFailure, project } from "./project.js";

const configIn = (cwd) => readFileSync(join(cwd, "ambo.config.ts"), "utf8");

test("ambo init writes a config that compiles, and lets everyone read and nobody write", async () => {
  const cwd = projectOf([]);
  const file = `Ada's "books".db`;
  createDatabase(join(cwd, file));
  expect(await runAmbo(["init", file], { cwd })).toMatchObject({ code: 0, stdout: expect.stringContaining("2 types") });
  expect(configIn(cwd)).toContain("  policy: {\n    Author: { read: true },\n    Book: { read: true },\n  },\n");
  expect(await typeErrors(pathToFileURL(cwd))).toBe("");
  const { data, error } = await serveAmbo(["--writable"], { cwd });
  expect(await data("{ book(id: 2) { author { name } } }")).toEqual({ book: { author: { name: "Bola" } } });
  expect((await error("mutation { deleteBook(id: 1) { id } }")).code).toBe("FORBIDDEN");
});

test.each(["ambo.config.ts", "ambo.config.mjs"])("it leaves %s alone, and adds none beside it", async (name) => {
  const cwd = project({ [name]: "// mine" });
  expectPlainFailure(await runAmbo(["init", "app.db"], { cwd }), `${name} is already here`);
  expect(readFileSync(join(cwd, name), "utf8")).toBe("// mine");
  expect(existsSync(join(cwd, "ambo.config.ts"))).toBe(name === "ambo.config.ts");
});

test("it writes nothing for a database that is not there, and a blank to fill in for none", async () => {
  const cwd = temporaryFolder();
  expectPlainFailure(await runAmbo(["init", "absent.db"], { cwd }), /absent\.db/);
  expect((await runAmbo(["init"], { cwd })).stdout).toContain("Name your database");
  expect(configIn(cwd)).toContain('database: "./app.db"');
});

test("it keeps a password out of the file", async () => {
  const url = new URL((await postgres.create("create table notes (id integer primary key)")).location);
  url.password ||= "p@ss:word";
  url.searchParams.set("password", decodeURIComponent(url.password));
  const cwd = temporaryFolder();
  expect((await runAmbo(["init", url.href], { cwd })).stdout).toContain("PGPASSWORD");
  const written = new URL(/database: "(.*)"/.exec(configIn(cwd))[1]);
  expect(written).toMatchObject({ username: url.username, password: "", pathname: url.pathname, search: "" });
  expect(configIn(cwd)).toContain("Note: { read: true }");
});

import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project } from "../cli/project.js";
import { freshClone, run, serve } from "./shell.js";

const clone = await freshClone();

test("npm start alone installs, builds and serves the example, and leaves git nothing to report", async () => {
  const { data, api, stop } = await serve(clone, "npm", "start", "--", "--port", "0");
  expect(await data("{ churches { totalCount } }")).toEqual({ churches: { totalCount: 40 } });
  expect((await api("churches", { searchExpression: "state%lagos" })).data).toHaveLength(8);
  await stop();
  expect(await run(clone, "git", "status", "--porcelain")).toBe("");
});

test("the next npm start installs nothing, clears stale output, and passes on its arguments", async () => {
  writeFileSync(join(clone, "dist/deleted.js"), "");
  const { data, output } = await serve(clone, "npm", "start", "--", join(project(), "app.db"), "--port", "0");
  expect(await data("{ books { totalCount } }")).toEqual({ books: { totalCount: 3 } });
  expect(output).not.toContain("Installing");
  expect(existsSync(join(clone, "dist/deleted.js"))).toBe(false);
});

test("npm test alone mends an install that was cut short", async () => {
  for (const path of ["dist", "node_modules/vitest", "node_modules/better-sqlite3/build"]) {
    rmSync(join(clone, path), { recursive: true });
  }
  expect(await run(clone, "npm", "test", "--", "test/cli/typescript-config")).toMatch(/\d+ passed/);
});

import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/folders.js";
import { expectPlainFailure } from "./project.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const { bin, engines, version } = JSON.parse(read("package.json"));

test("the command runs the build, and says so where there is none", () => {
  const run = (folder) => spawnSync(process.execPath, [join(folder, bin.ambo), "--version"], { encoding: "utf8" });
  expect(run(ROOT).stdout).toBe(`${version}\n`);
  const unbuilt = temporaryFolder();
  for (const path of ["package.json", bin.ambo]) cpSync(join(ROOT, path), join(unbuilt, path));
  const { status: code, stdout, stderr } = run(unbuilt);
  expectPlainFailure({ code, stdout, stderr }, /has not been built.*--ignore-scripts/);
});

test.each(["README.md", "docs/tutorial.md", "docs/how-to/install.md"])("%s agrees with package.json", (page) => {
  const [, least] = /^>=(\d+\.\d+)\.0$/.exec(engines.node);
  expect(new Set(read(page).match(/(?<=Node )\d+\.\d+/g))).toEqual(new Set([least]));
  for (const [, packed] of read(page).matchAll(/ambo-gateway-(\S+)\.tgz/g)) expect(packed).toBe(version);
});

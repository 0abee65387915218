import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runAmbo } from "../support/command.js";
import { createDatabase, expectPlainFailure, project } from "./project.js";

/** Settings that show in the SDL which file they came from. */
const naming = (name, database = "./app.db") => JSON.stringify({ database, entities: { Book: { name } } });

async function sdl(cwd, ...args) {
  const { code, stdout, stderr } = await runAmbo(["schema", ...args], { cwd });
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}

describe.concurrent("finding the config", () => {
  test.each([
    ["TypeScript", { "ambo.config.ts": `export default ${naming("Found")} satisfies object;` }],
    ["an ES module", { "ambo.config.mjs": `export default await Promise.resolve(${naming("Found")});` }],
    [
      ".js in an ES project",
      { "package.json": '{"type":"module"}', "ambo.config.js": `export default ${naming("Found")};` },
    ],
    [".js in a CommonJS project", { "package.json": "{}", "ambo.config.js": `export default ${naming("Found")};` }],
    ["module.exports", { "package.json": "{}", "ambo.config.js": `module.exports = ${naming("Found")};` }],
    ["module.exports in TypeScript", { "ambo.config.ts": `module.exports = ${naming("Found")};` }],
    [
      "tsc's CommonJS output",
      {
        "ambo.config.js": `Object.defineProperty(exports, "__esModule", { value: true }); exports.default = ${naming("Found")};`,
      },
    ],
    ["a promise", { "ambo.config.ts": `export default Promise.resolve(${naming("Found")});` }],
    ["a byte-order mark and CRLF", { "ambo.config.ts": `\uFEFF// Settings\r\nexport default ${naming("Found")};\r\n` }],
    [
      "TypeScript before its compiled copy",
      {
        "ambo.config.ts": `export default ${naming("Found")};`,
        "ambo.config.js": `export default ${naming("Stale")};`,
      },
    ],
  ])("%s", async (_, files) => {
    const cwd = project(files);
    expect(await sdl(cwd)).toContain("type Found ");
    expect(existsSync(join(cwd, ".ambo"))).toBe(false);
  });

  test("--config wins over the folder's, and its paths start from the working directory", async () => {
    const cwd = project({
      "ambo.config.ts": `export default ${naming("Local")};`,
      "settings/staging.ts": `export default ${naming("Staging")};`,
    });
    expect(await sdl(cwd, "--config", "settings/staging.ts")).toContain("type Staging ");
  });

  test("arguments override the file's settings, and the rest stay", async () => {
    const cwd = project({ "ambo.config.ts": `export default { ...${naming("Found")}, writable: false };` });
    createDatabase(join(cwd, "other.db"), "create table books (id integer primary key, isbn text)");
    const printed = await sdl(cwd, "other.db", "--writable");
    expect(printed).toContain("isbn: String");
    expect(printed).toContain("createFound(");
  });
});

describe.concurrent("a config that cannot be used", () => {
  test.each([
    [
      "a syntax error",
      "export default {\n  database: 'app.db'\n  writable: true };",
      /cannot be loaded.*\n.*config\.ts:3:2/,
    ],
    [
      "a missing import",
      'import { x } from "./absent.js";\nexport default x;',
      /absent\.js', imported by .*config\.ts/,
    ],
    ["a throw", 'throw new Error("DATABASE_URL is not set");', /cannot be loaded: DATABASE_URL is not set/],
    ["no default export", 'export const config = { database: "app.db" };', /must default-export/],
    ["a function", 'export default () => ({ database: "app.db" });', /must default-export/],
    ["an empty file", "", /^database: /],
    ["UTF-16, as PowerShell writes", Buffer.from('\uFEFFexport default { database: "app.db" };', "utf16le"), /UTF-8/],
    ["an unknown setting", 'export default { database: "app.db", writeable: true };', /"writeable".*"writable"/],
    [
      "an ill-typed setting",
      'export default { database: "app.db", limits: { timeoutMs: "10s" } };',
      /^limits\.timeoutMs/,
    ],
    ["no database", "export default { writable: true };", /^database: /],
    ["a class that is no resolver", 'export default { database: "app.db", resolvers: [class Plain {}] };', /Plain/],
  ])("%s", async (_, text, cause) => {
    expectPlainFailure(await runAmbo(["serve", "--port", "0"], { cwd: project({ "ambo.config.ts": text }) }), cause);
  });

  test.each(["absent.ts", ".", "app.db/config.ts"])("--config %s", async (path) => {
    expectPlainFailure(await runAmbo(["schema", "--config", path], { cwd: project() }), /no config file at/);
  });
});

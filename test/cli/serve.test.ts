import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { buildClientSchema, buildSchema, getIntrospectionQuery, printSchema } from "graphql";
import { describe, expect, test } from "vitest";
import { runAmbo, serveAmbo } from "../support/command.js";
import { copyOfShared, hasSharedData } from "../support/folders.js";
import { createDatabase, project } from "./project.js";

const ADD_AUTHOR = 'mutation { createAuthor(input: { name: "Chike" }) { id } }';

describe.concurrent("ambo serve", () => {
  test.each(["delete", "wal"])("answers in both protocols, and leaves a file in %s mode as it was", async (mode) => {
    const cwd = project();
    createDatabase(join(cwd, "app.db"), `pragma journal_mode = ${mode}`);
    const before = readFileSync(join(cwd, "app.db"));
    const { url, data, api, error, output, stop } = await serveAmbo(["app.db"], { cwd });

    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:[1-9]\d*$/);
    expect(await data("{ book(id: 2) { author { name } } }")).toEqual({ book: { author: { name: "Bola" } } });
    expect((await api("books", { searchExpression: "title%salt" })).data).toEqual([
      { id: 3, title: "Salt", authorId: 1 },
    ]);
    expect(await data("{ __schema { mutationType { name } } }")).toEqual({ __schema: { mutationType: null } });
    expect((await error(ADD_AUTHOR)).message).toMatch(/mutation|writable/i);

    expect(await stop()).toBe(0);
    expect(readFileSync(join(cwd, "app.db")).equals(before)).toBe(true);
    expect(output.stdout + output.stderr).not.toContain("WAL");
    if (mode === "delete") expect(readdirSync(cwd)).toEqual(["app.db"]);
  });

  test("--writable switches the file to WAL, says so once, and keeps what was written", async () => {
    const cwd = project();
    const first = await serveAmbo(["app.db", "--writable"], { cwd });
    expect(await first.data(ADD_AUTHOR)).toEqual({ createAuthor: { id: 3 } });
    expect(await first.stop("SIGINT")).toBe(0);
    expect(first.output.stdout + first.output.stderr).toMatch(/Switched .*app\.db to WAL/);
    expect(readdirSync(cwd)).toEqual(["app.db"]);

    const file = new Database(join(cwd, "app.db"));
    expect(file.pragma("journal_mode", { simple: true })).toBe("wal");
    file.close();

    const second = await serveAmbo(["app.db", "--writable"], { cwd });
    expect(await second.data("{ author(id: 3) { name } }")).toEqual({ author: { name: "Chike" } });
    await second.stop();
    expect(second.output.stdout + second.output.stderr).not.toContain("WAL");
  });

  test("takes a path with spaces, accents and URL characters", async () => {
    const cwd = project();
    createDatabase(join(cwd, "my bóoks #2 100%.db"));
    const { data } = await serveAmbo(["my bóoks #2 100%.db"], { cwd });
    expect(await data("{ books { totalCount } }")).toEqual({ books: { totalCount: 3 } });
  });
});

describe.concurrent("ambo schema", () => {
  test.each([[[]], [["--writable"]]])("with %j prints what serve serves, and only reads", async (flags) => {
    const cwd = project();
    const before = readFileSync(join(cwd, "app.db"));
    const { code, stdout, stderr } = await runAmbo(["schema", "app.db", ...flags], { cwd });
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(readFileSync(join(cwd, "app.db")).equals(before)).toBe(true);
    expect(stdout.includes("type Mutation")).toBe(flags.length > 0);

    const { data } = await serveAmbo(["app.db", ...flags], { cwd });
    const introspected = await data(getIntrospectionQuery({ specifiedByUrl: true, oneOf: true }));
    expect(stdout.trim()).toBe(printSchema(buildClientSchema(introspected)));
  });

  test("keeps warnings out of the SDL", async () => {
    const cwd = project();
    createDatabase(join(cwd, "app.db"), "create table book (id integer primary key)");
    const { stdout, stderr } = await runAmbo(["schema", "app.db"], { cwd });
    expect(buildSchema(stdout).getType("Book")).toBeDefined();
    expect(stderr).toMatch(/is served as type/);
  });

  test("--version is the package's", async () => {
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    expect(await runAmbo(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
  });
});

describe.skipIf(!hasSharedData())("on public databases", () => {
  test.concurrent.each([
    ["chinook", "tracks", 3503],
    ["northwind", "products", 77],
  ])("%s is printed and served, and stays the same byte for byte", async (name, list, totalCount) => {
    const file = copyOfShared(name);
    const before = readFileSync(file);
    expect(
      buildSchema((await runAmbo(["schema", file])).stdout)
        .getQueryType()
        .getFields(),
    ).toHaveProperty(list);
    const { data, stop } = await serveAmbo([file]);
    expect(await data(`{ ${list} { totalCount } }`)).toEqual({ [list]: { totalCount } });
    await stop();
    expect(readFileSync(file).equals(before)).toBe(true);
  });
});

import { once } from "node:events";
import { readdirSync, readFileSync, truncateSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { afterFile } from "../support/cleanup.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { expectPlainFailure, project } from "./project.js";

describe.concurrent("a failure to start", () => {
  test.each([
    ["a missing file", ["serve", "absent.db"], /no file at .*absent\.db/],
    ["a missing file to write to", ["serve", "absent.db", "--writable"], /no file at .*absent\.db/],
    ["a missing file to print", ["schema", "absent.db"], /no file at .*absent\.db/],
    ["a path through a file", ["serve", "notes.txt/app.db"], /no file at .*app\.db/],
    ["a file that is no database", ["serve", "notes.txt", "--writable"], /notes\.txt is not a SQLite database/],
    ["an empty file", ["serve", "empty.db"], /empty\.db has no tables/],
    ["an empty file to write to", ["serve", "empty.db", "--writable"], /empty\.db has no tables/],
    ["a folder", ["serve", "."], /is a folder/],
    ["an empty argument, as from an unset variable", ["serve", ""], /database: .*empty/],
    ["another engine's URL", ["serve", "mysql://127.0.0.1/app"], /SQLite file, or a URL that starts with postgres/],
    ["two databases", ["serve", "app.db", "empty.db"], /too many arguments/],
    ["a port that is no number", ["serve", "app.db", "--port", "http"], /--port.*0 to 65535/],
    ["a port out of range", ["serve", "app.db", "--port", "70000"], /--port.*0 to 65535/],
    ["no workers", ["serve", "app.db", "--workers", "0"], /--workers.*from 1/],
    ["a mistyped flag", ["serve", "app.db", "--writeable"], /Did you mean --writable/],
    ["a mistyped command", ["server"], /Did you mean serve/],
  ])("%s is named, and no file changes", async (_, args, cause) => {
    const cwd = project({
      "notes.txt": "These are notes, and long enough to have a header. ".repeat(9),
      "empty.db": "",
    });
    const contents = () => readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), "hex")]);
    const before = contents();
    expectPlainFailure(await runAmbo(args, { cwd }), cause);
    expect(contents()).toEqual(before);
  });

  test("a database that was cut short", async () => {
    const cwd = project();
    truncateSync(join(cwd, "app.db"), 5000);
    expectPlainFailure(await runAmbo(["serve", "app.db"], { cwd }), /app\.db.*malformed/);
  });

  test.each([[["app.db"]], [["app.db", "--workers", "2"]], [[]]])("a port in use, with %j", async (args) => {
    const other = createServer().listen(0, "127.0.0.1");
    afterFile(() => other.close());
    await once(other, "listening");
    const { port } = other.address();
    const result = await runAmbo(["serve", ...args, "--port", String(port)], { cwd: project() });
    expectPlainFailure(result, new RegExp(`Port ${port} .*in use.*--port`));
  });
});

test("a bad request gets its error, and the next is answered", async () => {
  const { error, api, data } = await serveAmbo(["app.db"], { cwd: project() });
  expect((await error('{ books(after: "forged") { totalCount } }')).code).toBe("BAD_CURSOR");
  expect((await error("{ books(first: -1) { totalCount } }")).code).toBe("BAD_INPUT");
  expect(await api("books", { paginationOption: { pageSize: -1 } })).toMatchObject({
    status: 400,
    errorCode: "BAD_OPTION",
  });
  expect(await api("books", { searchExpression: "titel=Salt" })).toMatchObject({
    status: 400,
    errorCode: "UNKNOWN_PROPERTY",
    errorMessage: expect.stringContaining('"title"'),
  });
  expect(await api("books", { searchExpression: "(title=Salt" })).toMatchObject({
    status: 400,
    errorCode: "BAD_SEARCH_EXPRESSION",
  });
  expect(await data("{ books { totalCount } }")).toEqual({ books: { totalCount: 3 } });
});

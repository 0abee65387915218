import { describe, expect, it } from "vitest";
import { typeErrors } from "../repository/compile.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { temporaryFolder } from "../support/folders.js";
import { fixture, lossesFrom, parseLines } from "./fixtures.js";
import { runProgram } from "./run-program.js";
import { exchange, SHOP } from "./shop.js";

describe("a program written against the release", () => {
  it("still compiles", async () => {
    expect(await typeErrors(new URL("program", import.meta.url))).toBe("");
  });

  it("prints what it did then, and its schema has only gained", async () => {
    const { output, sdl } = await runProgram(temporaryFolder());
    expect(parseLines(output)).toEqual(parseLines(fixture("program-output.jsonl")));
    expect(lossesFrom("program-schema.sdl", sdl)).toEqual([]);
  });

  it("would be told of a lost field, or of a name that has gone to another type", () => {
    const sdl = fixture("program-schema.sdl");
    expect(lossesFrom("program-schema.sdl", sdl.replace("othersByAuthor", "others"))).toEqual([
      "Book.othersByAuthor was removed.",
    ]);
    expect(lossesFrom("program-schema.sdl", sdl.replace("tags: [String!]!", "tags: TagConnection!"))).toHaveLength(1);
  });
});

describe.each(engines)("a client of the released command, on $name", async (engine) => {
  const { location } = await engine.create(SHOP);

  it("finds all of the released schema", async () => {
    const { stdout } = await runAmbo(["schema", location, "--writable"]);
    expect(lossesFrom(`${engine.name}-schema.sdl`, stdout)).toEqual([]);
  });

  it("gets the same answers, cursors and node ids, and can use those that it kept", async () => {
    const { url } = await serveAmbo([location, "--writable", "--host", "127.0.0.1", "--workers", "1"]);
    const exchanges = parseLines(fixture(`${engine.name}-exchanges.jsonl`));
    expect(exchanges.length).toBeGreaterThan(50);
    for (const { request, answer } of exchanges)
      expect.soft(await exchange(url, request), JSON.stringify(request)).toEqual(answer);
  });

  it("can translate an option", async () => {
    const { stdout } = await runAmbo([
      "translate",
      location,
      "{ searchExpression: 'id=1' }",
      "--resource",
      "customers",
      "--json",
    ]);
    expect(JSON.parse(stdout)).toMatchObject({
      query: expect.stringContaining("customers("),
      variables: { where: { id: { eq: 1 } } },
      notes: expect.any(Array),
    });
  });
});

import { execFile } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { createDatabase } from "../cli/project.js";
import { typeErrors } from "../repository/compile.js";
import { serveAmbo } from "../support/command.js";
import { blocksOf, projectOf } from "./pages.js";

test("the files of library.md compile, and print what the page says", async () => {
  const blocks = blocksOf("library.md");
  const cwd = projectOf(blocks);
  createDatabase(join(cwd, "shelf.db"), blocks.find((block) => block.language === "sql").text);
  expect(await typeErrors(pathToFileURL(cwd))).toBe("");
  const outputs = blocks.flatMap(({ language, text }, at) =>
    language === "text" ? { file: blocks[at - 1].file, text } : [],
  );
  expect(outputs.map(({ file }) => file)).toEqual(["script.ts", "server.ts"]);
  for (const { file, text } of outputs) {
    expect((await promisify(execFile)(process.execPath, [file.replace(/ts$/, "js")], { cwd })).stdout).toBe(text);
  }
});

test("the requests of mutations.md get the answers that the page shows", async () => {
  const blocks = blocksOf("mutations.md").filter(({ language }) => language === "graphql" || language === "json");
  const { graphql } = await serveAmbo();
  expect(blocks.length).toBeGreaterThan(0);
  for (let at = 0; at < blocks.length; at += 2) {
    const { data, errors } = await graphql(blocks[at].text);
    expect(data ?? { code: errors[0].extensions.code, message: errors[0].message }).toEqual(
      JSON.parse(blocks[at + 1].text),
    );
  }
});

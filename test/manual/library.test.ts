import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { typeErrors } from "../repository/compile.js";
import { serveAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

function blocksOf(page) {
  const blocks = readFileSync(join(ROOT, "docs", page), "utf8").matchAll(/^```(\w+)\n(.*?)^```$/gms);
  return [...blocks].map(([, language, text]) => ({ language, text, file: /^\/\/ (\w+)\.ts\n/.exec(text)?.[1] }));
}

/** A user's project that holds the page's files, with the built package installed. */
function projectOf(blocks) {
  const folder = temporaryFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/ambo-gateway"));
  for (const name of ["drizzle-orm", "type-graphql", "@types"])
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  const compilerOptions = {
    strict: true,
    target: "ES2022",
    module: "NodeNext",
    experimentalDecorators: true,
    skipLibCheck: true,
    types: ["node"],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["*.ts"] }));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  for (const { file, text } of blocks) if (file) writeFileSync(join(folder, `${file}.ts`), text);
  new Database(join(folder, "shelf.db")).exec(blocks.find((block) => block.language === "sql").text).close();
  return folder;
}

test("the files of library.md compile, and print what the page says", async () => {
  const blocks = blocksOf("library.md");
  const cwd = projectOf(blocks);
  expect(await typeErrors(pathToFileURL(cwd))).toBe("");
  const outputs = blocks.flatMap(({ language, text }, at) =>
    language === "text" ? { file: blocks[at - 1].file, text } : [],
  );
  expect(outputs.map(({ file }) => file)).toEqual(["script", "server"]);
  for (const { file, text } of outputs) {
    expect((await promisify(execFile)(process.execPath, [`${file}.js`], { cwd })).stdout).toBe(text);
  }
});

test("the requests of mutations.md get the answers that the page shows", async () => {
  const blocks = blocksOf("mutations.md");
  const { graphql } = await serveAmbo();
  expect(blocks.length).toBeGreaterThan(0);
  for (let at = 0; at < blocks.length; at += 2) {
    const { data, errors } = await graphql(blocks[at].text);
    expect(data ?? { code: errors[0].extensions.code, message: errors[0].message }).toEqual(
      JSON.parse(blocks[at + 1].text),
    );
  }
});

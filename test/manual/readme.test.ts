import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { runAmbo, serveAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";
import { sqlite } from "../support/sqlite.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const readme = readFileSync(join(ROOT, "README.md"), "utf8");
const howTo = readFileSync(join(ROOT, "docs/how-to/first-mutation.md"), "utf8");
const [graphql, getOption, mutation] = (readme + howTo).matchAll(/```sh\n(curl .*?)```\n\n```json\n(.*?)\n```/gs);

function expectAnswer(url, [, command, answer]) {
  const output = execSync(command.replace("http://127.0.0.1:4000", `--silent --noproxy '*' ${url}`), {
    encoding: "utf8",
  });
  expect(output).toBe(answer);
}

function folderWithConfig() {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "ambo.config.ts"), /```ts\n(.*?)```/s.exec(howTo)[1]);
  return cwd;
}

test("the README's question gets the answers that it shows, in both protocols", async () => {
  const { url } = await serveAmbo();
  expectAnswer(url, graphql);
  expectAnswer(url, getOption);
});

test("the how-to's mutation runs from its config file alone", async () => {
  const cwd = folderWithConfig();
  new Database(join(cwd, "app.db")).exec(/sqlite3 app\.db '(.*?)'/.exec(howTo)[1]).close();
  expectAnswer((await serveAmbo([], { cwd })).url, mutation);
});

test("serving another database from that folder names the config that got in the way", async () => {
  const { location } = await sqlite.create("create table genre (id integer primary key)");
  const { code, stderr } = await runAmbo(["serve", location, "--port", "0"], { cwd: folderWithConfig() });
  expect(code).toBe(1);
  expect(stderr).toMatch(/no table or type "Note".*with the settings in ambo\.config\.ts/);
});

const pages = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true }).flatMap((name) =>
    name.endsWith(".md") ? `docs/${name}` : [],
  ),
];

test.each(pages)("the links of %s lead to files and headings that exist", (page) => {
  const links = readFileSync(join(ROOT, page), "utf8").matchAll(/\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)/g);
  const broken = [...links].filter(([, path, anchor]) => {
    const target = join(ROOT, path ? join(dirname(page), path) : page);
    if (!existsSync(target) || !anchor) return !existsSync(target);
    const headings = readFileSync(target, "utf8").match(/(?<=^#+ ).*/gm);
    return !headings.some(
      (heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-") === anchor,
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

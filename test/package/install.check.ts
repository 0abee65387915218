import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { createDatabase } from "../cli/project.js";
import { temporaryFolder } from "../support/folders.js";
import { freshClone, ROOT, run, serve, versionOf } from "./shell.js";

const DRIZZLE_1 = "1.0.0-rc.6";
const TAGS = `
  create table tags (id integer primary key, label text not null);
  create table book_tags (book_id integer not null, tag_id integer not null, primary key (book_id, tag_id));`;

const clone = await freshClone();

async function tarball() {
  const folder = temporaryFolder();
  await run(clone, "node", "scripts/install.mjs");
  // What a maintainer's checkout may hold.
  mkdirSync(join(clone, "schema/.ambo"));
  for (const stray of ["dist/deleted.js", "schema/.ambo/churches.db"]) writeFileSync(join(clone, stray), "");
  await run(clone, "npm", "pack", "--pack-destination", folder);
  return join(folder, readdirSync(folder)[0]);
}

describe.each([
  ["npm pack", tarball],
  ["a git URL", () => `git+file://${clone}`],
])("installed in an empty folder from %s", (_, source) => {
  const folder = temporaryFolder();
  const installed = join(folder, "node_modules/ambo-gateway");
  const npx = (...args) => run(folder, "npx", "--no", "--", ...args);
  const amboServe = (...args) => serve(folder, "npx", "--no", "--", "ambo", "serve", "--port", "0", ...args);

  beforeAll(async () => {
    writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
    await run(folder, "npm", "install", await source());
    createDatabase(join(folder, "app.db"));
  });

  test("it holds only what users need", () => {
    const files = readdirSync(installed, { recursive: true }).filter(
      (path) => !path.startsWith("node_modules") && statSync(join(installed, path)).isFile(),
    );
    const needed = [
      /^(package\.json|README\.md|LICENSE|bin\/ambo\.js)$/,
      /^docs\/.*\.(md|png|svg)$/,
      /^dist\/(?!deleted).*\.(js|d\.ts)$/,
      /^dist\/workbench\/assets\/.*(?<!\.map)$/,
      /^schema\/(?!.*drizzle\.config).*\.(ts|sql)$/,
      /^schema\/.*\/_journal\.json$/,
    ];
    expect(files.filter((path) => !needed.some((pattern) => pattern.test(path)))).toEqual([]);
    expect(files).toEqual(
      expect.arrayContaining(["LICENSE", "dist/index.d.ts", "docs/tutorial.md", "docs/how-to/install.md"]),
    );
  });

  test("npx ambo serve runs the example and the workbench, and writes nothing into the package", async () => {
    const before = readdirSync(installed, { recursive: true });
    const { data, api, send, stop } = await amboServe();
    const { firstName, lastName } = (await send("/api/members/1")).data;
    expect(await data("{ member(id: 1) { fullName } }")).toEqual({ member: { fullName: `${firstName} ${lastName}` } });
    expect((await api("churches", { searchExpression: "state%lagos" })).data).toHaveLength(8);
    for (const path of ["/", "/workbench/assets/main.js"]) expect((await send(path)).status).toBe(200);
    await stop();
    expect(readdirSync(installed, { recursive: true })).toEqual(before);
  });

  test("npx ambo serve runs a user's database", async () => {
    const { data } = await amboServe("app.db");
    expect(await data("{ book(id: 2) { author { name } } }")).toEqual({ book: { author: { name: "Bola" } } });
  });

  // The SQLite driver that is at hand fits only the major version of Node that runs the tests.
  const [least] = /[\d.]+/.exec(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).engines.node);
  const canRunLeast = process.platform === "linux" && parseInt(least, 10) === parseInt(process.versions.node, 10);

  test.runIf(source === tarball && canRunLeast)(`it runs on Node ${least}, the oldest that it admits`, async () => {
    const [home, name] = [temporaryFolder(), `node-linux-${process.arch}`];
    await run(home, "npm", "install", "--prefix", home, `${name}@${least}`);
    const node = join(home, "node_modules", name, "bin/node");
    expect(await run(folder, node, "--version")).toBe(`v${least}\n`);
    const { data } = await serve(folder, node, join(installed, "bin/ambo.js"), "serve", "--port", "0");
    expect(await data("{ churches { totalCount } }")).toEqual({ churches: { totalCount: 40 } });
  });

  test("only the entry points can be imported", async () => {
    const load = (path) =>
      run(folder, "node", "-e", `import("${path}").then((it) => console.log(Object.keys(it).length))`);
    for (const path of ["ambo-gateway", "ambo-gateway/getoption", "ambo-gateway/codegen"])
      expect(Number(await load(path))).toBeGreaterThan(0);
    await expect(load("ambo-gateway/dist/gateway.js")).rejects.toThrow("ERR_PACKAGE_PATH_NOT_EXPORTED");
  });

  describe("a strict TypeScript project with its own schema and resolver", () => {
    const ADD_BOOK = 'mutation { addBook(authorId: 2, title: "Rain") { title shelfLabel author { name } } }';
    const ADDED = { addBook: { title: "Rain", shelfLabel: "BOLA/Rain", author: { name: "Bola" } } };

    beforeAll(async () => {
      cpSync(join(ROOT, "test/package/project"), folder, { recursive: true });
      await run(folder, "npm", "install", "--save-dev", `typescript@${versionOf("typescript")}`, "@types/node@20");
    });

    test("type-checks, compiles and runs", async () => {
      await npx("tsc");
      expect(await (await serve(folder, "node", "build/main.js")).data(ADD_BOOK)).toEqual(ADDED);
    });

    test("runs from its config with no build step", async () => {
      expect(await (await amboServe()).data(ADD_BOOK)).toEqual(ADDED);
    });

    async function expectSoundDeclarations() {
      // Drizzle's and type-graphql's own declarations never pass, as they import their optional peers.
      const report = await npx("tsc", "--skipLibCheck", "false", "--listFiles").catch((error) => error.message);
      const lines = report.split("\n");
      expect(lines).toContainEqual(expect.stringMatching(/ambo-gateway\/dist\/index\.d\.ts$/));
      expect(
        lines.filter((line) => /: error TS/.test(line) && !/^node_modules\/(drizzle-orm|type-graphql)\//.test(line)),
      ).toEqual([]);
    }

    test("finds no fault in Ambo's declarations with skipLibCheck off", expectSoundDeclarations);

    describe.runIf(source === tarball)("moved to Drizzle 1.0 and defineRelations", () => {
      beforeAll(async () => {
        await run(folder, "npm", "install", `drizzle-orm@${DRIZZLE_1}`);
        cpSync(join(ROOT, "test/package/drizzle-1"), folder, { recursive: true });
        createDatabase(join(folder, "app.db"), TAGS);
      });

      test("type-checks, and writes and reads through a link table", async () => {
        await expectSoundDeclarations();
        expect(await run(folder, "node", "build/script.js")).toBe("sea,sea,Tides\n");
      });

      test("serves its relations and its resolver, less a relation that has a where", async () => {
        const { data, error, output } = await amboServe();
        expect(await data(ADD_BOOK)).toEqual(ADDED);
        expect(await data('{ tags(where: { label: { eq: "sea" } }) { nodes { shelf { nodes { title } } } } }')).toEqual(
          {
            tags: { nodes: [{ shelf: { nodes: [{ title: "Tides" }] } }] },
          },
        );
        expect(await data("{ author(id: 1) { written { totalCount } } }")).toEqual({
          author: { written: { totalCount: 2 } },
        });
        expect((await error("{ author(id: 1) { salty { totalCount } } }")).message).toContain('"salty"');
        expect(output).toContain("authors.salty is left out");
      });
    });
  });
});

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";
import { eventually, hasChromium, openWorkbench } from "./browser.js";
import { MARKUP, startLibrary } from "./library.js";

const loading = (...loadedProperties) => ({ loadedPropertyOption: { loadedProperties } });

describe.skipIf(!hasChromium())("the Compare tab", async () => {
  const library = await startLibrary();

  it("answers in both protocols, with the SQL and the true size of each", async () => {
    const { run, values, panel } = await openWorkbench(library.url);
    const option = { searchExpression: "name%achebe", ...loading("name", "books.title") };
    await run(option);
    expect(await panel("GraphQL request").textContent()).toMatch(/authors\(.*books/s);
    for (const protocol of ["GetOption", "GraphQL"]) {
      expect(await values(protocol)).toEqual(["1", "Chinua Achebe", "Things Fall Apart", "Arrow of God"]);
      const answer = panel(`${protocol} answer`);
      await answer.getByRole("tab", { name: "JSON" }).click();
      const bytes = JSON.stringify(JSON.parse(await answer.locator("pre").textContent())).length;
      const figures = await answer.locator(".figures li").allTextContents();
      expect(figures).toEqual([
        "1 row",
        `${bytes} bytes`,
        expect.stringMatching(/^[12] statement/),
        expect.stringMatching(/^[\d.]+ ms$/),
      ]);
      await answer.getByRole("tab", { name: "SQL" }).click();
      expect(await answer.locator("pre").first().textContent()).toMatch(/^select.*"authors"/is);
    }
    const plain = await library.api("authors", option, { "ambo-explain": "false" });
    expect(await panel("GetOption answer").textContent()).toContain(`${plain.text.length} bytes`);
  });

  it("shows stored markup as text, and long numbers with every digit", async () => {
    const { page, run, pick, values, panel } = await openWorkbench(library.url);
    await pick("books");
    await run({ searchExpression: "id=1", ...loading("facts", "copies") });
    const facts = '{"ratio":0.12345678901234567890123,"atoms":123456789012345678901}';
    for (const protocol of ["GetOption", "GraphQL"])
      expect(await values(protocol)).toEqual(["1", facts, "9007199254740993"]);
    await panel("GraphQL answer").getByRole("tab", { name: "JSON" }).click();
    expect(await panel("GraphQL answer").textContent()).toContain('"ratio": 0.12345678901234567890123');

    await pick("authors");
    await run({ searchExpression: "id=3" });
    expect(await values("GetOption")).toEqual(["3", MARKUP]);
    expect(await panel("GraphQL answer").textContent()).toContain(JSON.stringify(MARKUP));
    expect(await page.locator("main script, main img").count()).toBe(0);
    expect(await page.evaluate(() => window.ran)).toBeUndefined();
  });

  it("shows a related row as that row, even where it has a list called nodes", async () => {
    const { location } = await sqlite.create(`
      create table graphs (id integer primary key, name text, nodes json);
      create table vertices (id integer primary key, graph_id integer references graphs);
      insert into graphs values (1, 'ring', '[7]');
      insert into vertices values (5, 1);
    `);
    const { pick, run, values } = await openWorkbench((await startGateway({ database: location })).url);
    await pick("vertices");
    await run(loading("graph.name", "graph.nodes"));
    for (const protocol of ["GetOption", "GraphQL"]) expect(await values(protocol)).toEqual(["5", "ring", "[7]"]);
  });

  it("underlines a mistake where it stands, until it is mended", async () => {
    const { page, type, run } = await openWorkbench(library.url);
    const underlined = async () => (await page.locator(".cm-lintRange-error").allTextContents()).join("");
    for (const [option, mistake] of [
      [{ searchExpression: 'name="a \\"b\\"" && nmae=x' }, "nmae"],
      [{ searchExpression: " id=1 ) || id=2" }, ")"],
      [{ searchExpression: "id=seven" }, "seven"],
      [{ searchExpression: "id=1 &&" }, "&&"],
      ["{searchExpression: 'books.titel%x'}", "titel"],
      [' {"withTotal": true]}', "]"],
      [loading("name", "books.copis"), "copis"],
    ]) {
      await type(option);
      await eventually(underlined).toBe(mistake);
    }
    expect(await page.getByRole("alert").textContent()).toContain('Did you mean "copies"?');
    await run({});
    await eventually(underlined).toBe("");
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  it("completes keys and property paths, and offers no hidden column", async () => {
    const { page, editor, type, answered, values } = await openWorkbench(library.url);
    const offered = () => page.locator(".cm-completionLabel").allTextContents();
    const complete = async (typed, labels) => {
      await page.keyboard.type(typed);
      await eventually(offered).toEqual(labels);
      // The editor ignores a key that comes within 75 ms of the list opening.
      await page.waitForTimeout(100);
      await page.keyboard.press("Tab");
    };
    await type("{}");
    await page.keyboard.press("ArrowLeft");
    await complete('"searchE', ["searchExpression"]);
    await page.keyboard.press("Control+Space");
    await eventually(offered).toEqual(["books", "id", "name"]);
    await complete("id>0 && (boo", ["books"]);
    await complete(".tit", ["title"]);
    await page.keyboard.type("%police)");
    expect(await editor.textContent()).toBe('{"searchExpression": "id>0 && (books.title%police)"}');
    await answered();
    expect(await values("GraphQL")).toEqual(["2", "Flann O'Brien"]);
  });

  it("copies curl commands that a shell runs to the same answer", async () => {
    const { run, copy } = await openWorkbench(library.url);
    const searchExpression = 'name%O\'Brien || name="$(echo x) `echo y` \\\\ !! é"';
    for (const indent of ["  ", "\t"]) {
      await run(JSON.stringify({ searchExpression, ...loading("name") }, null, indent));
      for (const protocol of ["GetOption", "GraphQL"]) {
        const command = await copy(`${protocol} request`, "Copy as curl");
        expect(command).not.toContain("\t");
        const { stdout } = await promisify(execFile)("bash", ["-c", `${command} --noproxy '*'`]);
        expect(stdout).toContain(`[{"id":2,"name":"Flann O'Brien"}]`);
      }
    }
  });

  it("shares a link that opens on the same question, and keeps the question over a reload", async () => {
    const first = await openWorkbench(library.url);
    await first.pick("books");
    const option =
      '{"searchExpression": "title%of || title=é#&+100 ", "loadedPropertyOption": {"loadedProperties": ["title"]}}';
    await first.run(option);
    const link = await first.copy("GetOption request", "Copy link");
    const second = await openWorkbench(link);
    expect(await second.editor.textContent()).toBe(option);
    expect(await second.values("GetOption")).toEqual(["2", "Arrow of God"]);

    await eventually(() => first.page.url()).toBe(link);
    await first.page.reload();
    await first.answered();
    expect(await first.editor.textContent()).toBe(option);
  });

  it("reads as the caller whom the Authorization header names, and keeps it out of links and storage", async () => {
    const guarded = await startLibrary({
      workbench: true,
      auth: { authenticate: ({ headers }) => (headers.authorization === "Bearer sesame" ? { sub: 2 } : undefined) },
      policy: { Author: { read: (claims) => (claims ? { id: { eq: claims.sub } } : false) } },
    });
    const { page, run, values, copy } = await openWorkbench(guarded.url);
    expect(await page.locator("main").textContent()).not.toMatch(/Achebe|Chinua|Flann|Brien/);
    await page.getByLabel("Resource").selectOption("authors");
    await page.getByRole("button", { name: "Authorize" }).click();
    await page.getByLabel("Authorization header").fill(" Authorization: Bearer sesame ");
    await page.keyboard.press("Enter");
    await run({});
    for (const protocol of ["GetOption", "GraphQL"])
      await eventually(() => values(protocol)).toEqual(["2", "Flann O'Brien"]);
    expect(await copy("GetOption request", "Copy as curl")).toContain("-H 'Authorization: Bearer sesame'");
    const kept = await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, location.href]));
    expect(kept + (await copy("GetOption request", "Copy link"))).not.toContain("sesame");
  });
});

import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it } from "vitest";
import { afterFile } from "../support/cleanup.js";
import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";
import { eventually, hasChromium, openWorkbench } from "./browser.js";
import { startLibrary } from "./library.js";

describe.skipIf(!hasChromium())("the workbench's page", async () => {
  const library = await startLibrary();

  it("loads GraphiQL only when asked, and runs the translation in it", async () => {
    const { page, requests, run } = await openWorkbench(library.url);
    await run({ searchExpression: "name%flann" });
    expect(requests.join()).not.toContain("graphiql");
    await page.getByRole("button", { name: "Open in GraphiQL" }).click();
    await page.locator(".graphiql-query-editor").getByText("authors", { exact: true }).waitFor();
    await page.getByRole("button", { name: /^Execute query/ }).click();
    await page.locator(".result-window").getByText("Flann O'Brien").waitFor();
    await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
    await page.locator(".graphiql-doc-explorer").getByRole("link", { name: "Book", exact: true }).waitFor();
    await page.getByRole("button", { name: "Open settings dialog" }).click();
    expect(await page.getByRole("dialog").textContent()).toContain("Clear storage");
  });

  it("keeps what was written in GraphiQL when another translation opens there", async () => {
    const { page, pick } = await openWorkbench(library.url);
    await page.getByRole("tab", { name: "GraphiQL" }).click();
    await page.locator(".graphiql-query-editor").getByText("authors", { exact: true }).click();
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.insertText("query Mine { __typename }");
    await eventually(() => page.evaluate(() => localStorage["graphiql:tabState"])).toContain("Mine");
    await page.getByRole("tab", { name: "Compare" }).click();
    await pick("books");
    await page.getByRole("button", { name: "Open in GraphiQL" }).click();
    await eventually(() => page.locator(".graphiql-tab-button").allTextContents()).toEqual(["Mine", "Books"]);
  });

  it("draws each entity and relation, and leads from an entity to its rows", async () => {
    const { page, answered, values } = await openWorkbench(library.url);
    await page.getByRole("tab", { name: "Entities" }).click();
    await eventually(() => page.locator(".card .name").allTextContents()).toEqual(["Author", "Book"]);
    expect(await page.locator(".line title").allTextContents()).toEqual(["Author.books ↔ Book.author"]);
    expect(await page.locator(".canvas").textContent()).not.toContain("password");
    await page.getByRole("button", { name: "Query Book" }).press("Enter");
    await answered();
    expect(await page.getByLabel("Resource").inputValue()).toBe("books");
    expect(await values("GetOption")).toContain("Things Fall Apart");
  });

  it("draws a large model around one entity, which is in view", async () => {
    const tables = Array.from(
      { length: 60 },
      (_, at) => `create table t${at} (id integer primary key, up_id references t${Math.max(0, at - 1)});`,
    );
    const { url } = await startGateway({ database: (await sqlite.create(tables.join(""))).location });
    const { page } = await openWorkbench(url);
    await page.getByRole("tab", { name: "Entities" }).click();
    await page.getByLabel("50 of 60, around").selectOption("T59");
    const names = await page.locator(".card .name").allTextContents();
    expect(names.sort()).toEqual(Array.from({ length: 50 }, (_, at) => `T${at + 10}`));
    await eventually(async () => (await page.getByRole("button", { name: "Query T59" }).boundingBox()).x).toBeLessThan(
      1440,
    );
  });

  it("says so when a tab cannot load, and keeps the others", async () => {
    const { page, values } = await openWorkbench(library.url);
    await page.route("**/diagram-tab-*", (route) => route.abort());
    await page.getByRole("tab", { name: "Entities" }).click();
    expect(await page.getByRole("alert").textContent()).toContain("This tab did not load.");
    await page.getByRole("tab", { name: "Compare" }).click();
    expect(await values("GetOption")).toContain("Chinua Achebe");
  });

  it("is usable by keyboard alone", async () => {
    const { page, answered, values } = await openWorkbench(library.url);
    const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
    const tabTo = async (name) => {
      for (let presses = 0; presses < 30 && (await focused()) !== name; presses++) await page.keyboard.press("Tab");
      expect(await focused()).toBe(name);
    };
    await tabTo("Compare");
    await page.keyboard.press("ArrowLeft");
    await page.getByRole("button", { name: "Query Book" }).waitFor();
    await page.keyboard.press("Home");
    await tabTo("Look up a set of keys");
    await page.keyboard.press("Enter");
    await tabTo("Option");
    expect(await page.locator(":focus").textContent()).toContain("id=1 || id=2 || id=3");
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.insertText('{"searchExpression": "id=2"}');
    await page.keyboard.press("ControlOrMeta+Enter");
    await answered();
    expect(await values("GetOption")).toEqual(["2", "Flann O'Brien"]);
    await page.keyboard.press("Tab");
    expect(await focused()).toBe("Table");
    await page.keyboard.press("ArrowRight");
    expect(await page.getByRole("tabpanel", { name: "JSON" }).textContent()).toContain('"isSuccessful": true');
  });

  it("fits a narrow window on every tab", async () => {
    const { page } = await openWorkbench(library.url, { viewport: { width: 340, height: 700 } });
    const overflowing = () =>
      page.$$eval("html, main > div, .masthead, .panel, .panel > header, .graphiql-container", (elements) =>
        elements.filter((it) => it.scrollWidth > it.clientWidth).map((it) => it.className || it.tagName),
      );
    for (const [name, content] of [
      ["Compare", ".rows"],
      ["Browse", ".grid td"],
      ["Chart", ".chart"],
      ["GraphiQL", ".CodeMirror"],
      ["Entities", ".card"],
    ]) {
      await page.getByRole("tab", { name }).first().click();
      await page.locator(content).first().waitFor();
      expect(await overflowing()).toEqual([]);
    }
    await page.getByRole("tab", { name: "GraphiQL" }).click();
    for (const pane of [".graphiql-editors", ".graphiql-response"]) {
      expect((await page.locator(pane).boundingBox()).width).toBeGreaterThan(220);
    }
  });

  it("follows the system's theme, and remembers a switch", async () => {
    const { page, answered } = await openWorkbench(library.url, { colorScheme: "dark" });
    const brightness = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
    expect(await brightness()).toBeLessThan(50);
    await page.getByRole("button", { name: "Dark theme" }).click();
    await page.reload();
    await answered();
    expect(await brightness()).toBeGreaterThan(200);
  });

  it.each([
    ["blocked", `Object.defineProperty(window, "localStorage", { get() { throw new Error("SecurityError"); } })`],
    ["full", `Storage.prototype.setItem = () => { throw new Error("QuotaExceededError"); }`],
  ])("switches theme and opens GraphiQL where the browser's storage is %s", async (_, script) => {
    const { page, answered } = await openWorkbench(library.url, { colorScheme: "dark" });
    await page.addInitScript(script);
    await page.reload();
    await answered();
    await page.getByRole("button", { name: "Dark theme" }).click();
    await page.getByRole("button", { name: "Dark theme", pressed: false }).waitFor();
    await page.getByRole("button", { name: "Open in GraphiQL" }).click();
    await eventually(() => page.locator(".graphiql-query-editor").allTextContents()).toEqual([
      expect.stringContaining("authors("),
    ]);
  });

  it.each(["/v1/data", "/v1/data/"])("works when mounted at %s", async (path) => {
    const server = createServer((request, response) => {
      if (!request.url.startsWith("/v1/data")) return response.writeHead(404).end();
      request.url = request.url.slice("/v1/data".length) || "/";
      library.gateway.handler(request, response);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterFile(() => server.close().closeAllConnections());
    const origin = `http://127.0.0.1:${server.address().port}`;
    const { values, copy } = await openWorkbench(origin + path);
    expect(await values("GraphQL")).toContain("Chinua Achebe");
    expect(await copy("GraphQL request", "Copy as curl")).toContain(`'${origin}/v1/data/graphql'`);
  });
});

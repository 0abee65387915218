import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { eventually, hasChromium, openWorkbench } from "./browser.js";
import { MARKUP } from "./library.js";
import { startMusic } from "./music.js";

describe.skipIf(!hasChromium())("looking at a database", async () => {
  const music = await startMusic();
  const openOn = (resource, option = "{}") =>
    openWorkbench(`${music.url}/#${new URLSearchParams({ v: "1", resource, option })}`);

  it("sorts, filters and pages a grid, and copies that page in both protocols", async () => {
    const { page, tab, column, copy } = await openOn("tracks");
    const press = (name) => page.getByRole("button", { name, exact: true }).click();
    await tab("Browse");
    await press("Sort by seconds");
    await press("Sort by seconds");
    await page.getByLabel("Filter seconds").fill("> 20");
    await eventually(() => page.locator(".pager p").textContent()).toBe("1–25 of 28 rows");
    await press("Next page");
    await eventually(() => column(1)).toEqual(["5", "4", "3"]);
    await press("Show the request");
    for (const protocol of ["GetOption", "GraphQL"]) {
      const command = await copy(`As ${protocol}`, "Copy as curl");
      const { data } = JSON.parse((await promisify(execFile)("bash", ["-c", `${command} --noproxy '*'`])).stdout);
      expect((data.tracks?.nodes ?? data).map(({ id }) => id)).toEqual([5, 4, 3]);
    }
    await page.getByLabel("Filter seconds").fill("many");
    expect(await page.getByRole("alert").textContent()).toContain("many");
    await press("Clear filters");
    await page.getByLabel("Filter meta").fill("studio.city = Lagos");
    await eventually(() => column(1)).toEqual(["7"]);
  });

  it("follows a reference and a many-to-many relation, and leads back", async () => {
    const { page, tab, column } = await openOn("plays");
    const follow = (name) => page.locator(".grid").getByRole("button", { name, exact: true }).first().click();
    await tab("Browse");
    await follow("track");
    await eventually(() => column(2)).toEqual(["Track 3"]);
    await follow("playlists");
    await eventually(() => column(2)).toEqual(["Morning", "Night"]);
    await page.getByRole("list", { name: "Trail" }).getByRole("button", { name: "plays" }).click();
    await eventually(() => column(2)).toEqual(["3", "3", "4"]);
  });

  it("charts groups by a value and by month, with stored markup as text", async () => {
    const { page, tab } = await openOn("plays");
    const choose = (name, value) => page.getByRole("combobox", { name }).selectOption(value);
    await tab("Chart");
    await choose("Group by", "listener");
    await eventually(() => page.locator(".bars > li").allTextContents()).toEqual(["Ada2", `${MARKUP}1`]);
    await choose("Table", "tracks");
    await choose("Figure", "sum.seconds");
    await choose("Time zone", "Asia/Tokyo");
    await eventually(() => page.locator(".tip").allTextContents()).toEqual([
      "2021-01550",
      "2021-021350",
      "2021-032450",
      "2021-04300",
    ]);
  });

  it("builds a query in the explorer", async () => {
    const { page, values } = await openOn("playlists");
    await page.getByRole("checkbox", { name: "tracks", exact: true }).check();
    for (const name of ["Sort by tracks.title", "Sort by tracks.title", "Filter by name"])
      await page.getByRole("button", { name }).press("Enter");
    await page.getByLabel("Condition on name").fill("night");
    await page.keyboard.press("Enter");
    await eventually(() => values("GraphQL")).toEqual(["2", "Night", "Track 4", "Track 3"]);
    await page.getByRole("checkbox", { name: "tracks", exact: true }).uncheck();
    await eventually(() => values("GraphQL")).toEqual(["2", "Night"]);
  });

  it("runs an edited query, keeps it in a link, and sends no mutation", async () => {
    const { page, values, copy, panel } = await openOn("playlists");
    const write = async (text) => {
      await page.getByRole("textbox", { name: "Query" }).press("ControlOrMeta+a");
      // Typed over coloured text, Chromium tries to keep the colour in an inline style, which the page's policy refuses.
      await page.keyboard.press("Backspace");
      await page.keyboard.insertText(text);
    };
    await write("{ plays { gro");
    await eventually(async () => {
      await page.keyboard.press("Control+Space");
      return page.locator(".cm-completionLabel").allTextContents();
    }).toContain("groups");
    await write("{ plays { groups(by: { song: VALUE }) { key { song } count } } }");
    await eventually(() => page.locator(".bars > li").allTextContents()).toEqual(["32", "41"]);
    const link = await copy("GetOption request", "Copy link");
    expect(link).toContain("#v=2&");
    expect(await (await openWorkbench(link)).page.locator(".bars > li").allTextContents()).toEqual(["32", "41"]);

    const sent = [];
    page.on("request", (request) => sent.push(request.postData()));
    await write("mutation { __typename }");
    expect(await panel("GraphQL request").getByRole("alert").textContent()).toContain("Open in GraphiQL");
    expect(sent.join()).not.toContain("mutation {");
    await page.getByRole("button", { name: "Translate again" }).click();
    await eventually(() => values("GraphQL")).toEqual(["1", "Morning", "2", "Night"]);
  });

  it("completes the new kinds of property, and the keys inside JSON", async () => {
    const { page, type } = await openOn("playlists");
    for (const [typed, offered] of [
      ["tracks.sho", ["shoutString, computed"]],
      ["tracks.plays.lis", ["listenerString"]],
      ["tracks.meta.studio.", ["citystring", "roomnumber"]],
    ]) {
      await type(`{"searchExpression": "${typed}`);
      await page.keyboard.press("Control+Space");
      await eventually(() => page.locator(".cm-tooltip-autocomplete li").allTextContents()).toEqual(offered);
    }
  });

  it("draws no line for a many-to-many relation, and the whole diagram in view", async () => {
    const { page, tab } = await openWorkbench(music.url, { viewport: { width: 640, height: 480 } });
    await tab("Entities");
    await eventually(() => page.locator(".indirect").allTextContents()).toEqual([
      "⇄ tracks[Track]",
      "⇄ playlists[Playlist]",
    ]);
    expect(await page.locator(".line").count()).toBe(3);
    expect(await page.locator(".line[stroke-dasharray] title").allTextContents()).toEqual(["Play.track ↔ Track.plays"]);
    expect(await page.locator(".card .computed").allTextContents()).toEqual(["shout"]);
    await eventually(() =>
      page.$eval(".canvas", (it) => [it.scrollWidth - it.clientWidth, it.scrollHeight - it.clientHeight]),
    ).toEqual([0, 0]);
    expect(await page.getByRole("switch").count()).toBe(0);
  });
});

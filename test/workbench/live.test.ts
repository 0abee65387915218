import { describe, it } from "vitest";
import { eventually, hasChromium, openWorkbench } from "./browser.js";
import { startMusic } from "./music.js";

describe.skipIf(!hasChromium())("live queries in a browser", async () => {
  const { url, database, gateway } = await startMusic({ live: { intervalMs: 20 } });
  const rename = (name) => database.query("update playlists set name = ? where id = 1", [name]);
  const open = () => openWorkbench(`${url}/#v=1&resource=playlists&option={}`);

  it("shows another program's write while the Live switch is on, and a reloaded model", async () => {
    const { page, tab, values, column } = await open();
    await page.getByRole("switch", { name: "Live" }).click();
    await eventually(() => page.locator(".streaming").count()).toBe(2);
    await rename("Dawn");
    for (const protocol of ["GetOption", "GraphQL"])
      await eventually(() => values(protocol)).toEqual(["1", "Dawn", "2", "Night"]);

    await tab("Browse");
    await page.locator(".browse .streaming").waitFor();
    await rename("Noon");
    await eventually(() => page.locator(".grid .changed").allTextContents()).toEqual(["Noon"]);
    await page.getByRole("switch", { name: "Live" }).click();
    await eventually(() => page.locator(".streaming").count()).toBe(0);

    await database.query("alter table playlists add column mood text default 'calm'");
    await gateway.reload();
    await page.getByLabel("Filter mood").waitFor();
    await eventually(() => column(3)).toEqual(["calm", "calm"]);
  });

  it("runs and stops a subscription in GraphiQL", async () => {
    const { page, tab } = await open();
    await tab("GraphiQL");
    await page.locator(".graphiql-query-editor").getByText("playlists", { exact: true }).click();
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.insertText("subscription Watch { playlist(id: 1) { name } }");
    await page.locator(".graphiql-tab-button").getByText("Watch").waitFor();
    await page.getByRole("button", { name: /^Execute query/ }).click();
    for (const name of ["Dusk", "Midnight"]) {
      await rename(name);
      await eventually(() => page.locator(".result-window").textContent()).toContain(name);
    }
    const ended = page.waitForEvent("requestfailed", (request) => request.postData()?.includes("subscription Watch"));
    await page.getByRole("button", { name: /^Stop query/ }).click();
    await ended;
  });

  it("serves the browser's own EventSource in both protocols", async () => {
    const { page } = await open();
    await rename("Before");
    await page.evaluate(() => {
      window.heard = { api: [], graphql: [] };
      new EventSource("/api/playlists/1").onmessage = ({ data }) => heard.api.push(JSON.parse(data).data.name);
      const query = encodeURIComponent("subscription { playlist(id: 1) { name } }");
      new EventSource(`/graphql?query=${query}`).addEventListener("next", ({ data }) =>
        heard.graphql.push(JSON.parse(data).data.playlist.name),
      );
    });
    const heard = () => page.evaluate(() => window.heard);
    await eventually(heard).toEqual({ api: ["Before"], graphql: ["Before"] });
    await rename("After");
    await eventually(heard).toEqual({ api: ["Before", "After"], graphql: ["Before", "After"] });
  });
});

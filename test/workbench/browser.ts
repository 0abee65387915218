import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { afterFile } from "../support/cleanup.js";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find(existsSync);

/** Use it as `describe.skipIf(!hasChromium())`. Where `CI` is set, the tests must run, so it throws instead. */
export function hasChromium() {
  if (!executablePath && process.env.CI) throw new Error("The workbench's browser tests need chromium on PATH.");
  if (!executablePath) console.warn("Skipping the workbench's browser tests: there is no chromium on PATH.");
  return executablePath !== undefined;
}

let launching;

async function launch() {
  const browser = await chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
  });
  afterFile(() => browser.close());
  return browser;
}

export const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/**
 * Opens the workbench in a fresh profile. The test fails if the page throws, breaks its
 * Content-Security-Policy, or asks anything of another origin.
 */
export async function openWorkbench(url, options = {}) {
  launching ??= launch();
  const context = await (await launching).newContext({
    viewport: { width: 1440, height: 900 },
    permissions: ["clipboard-read", "clipboard-write"],
    ...options,
  });
  const page = await context.newPage();
  page.setDefaultTimeout(20_000);
  const faults = [];
  const requests = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
    expect(requests.filter((asked) => new URL(asked).origin !== new URL(url).origin)).toEqual([]);
  });
  await page.goto(url);

  const panel = (name) => page.getByRole("region", { name });
  const editor = page.getByRole("textbox", { name: "Option" });
  const answered = () => page.locator('.compare .answer.graphql[aria-busy="false"]').waitFor();
  const type = async (option) => {
    await editor.press("ControlOrMeta+a");
    await page.keyboard.insertText(typeof option === "string" ? option : JSON.stringify(option));
  };
  await answered();

  return {
    page,
    requests,
    panel,
    editor,
    answered,
    type,
    tab: (name) => page.getByRole("tablist", { name: "Workbench" }).getByRole("tab", { name }).click(),
    /** The grid's values in the column at a place, counted from 1. */
    column: (place) => page.locator(`.grid td:nth-child(${place}) .value`).allTextContents(),
    async run(option) {
      await type(option);
      await editor.press("ControlOrMeta+Enter");
      await answered();
    },
    async pick(resource) {
      await page.getByLabel("Resource").selectOption(resource);
      await answered();
    },
    /** The values in a protocol's table, at every depth. */
    values: (protocol) => panel(`${protocol} answer`).locator(".value").allTextContents(),
    async copy(panelName, label) {
      const button = panel(panelName).getByRole("button", { name: label });
      await button.click();
      await button.getByText("Copied").waitFor();
      return page.evaluate(() => navigator.clipboard.readText());
    },
  };
}

// Retakes docs/workbench.png from the church example. It needs a build, and chromium on PATH.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const WARM_UP_RUNS = 10;

const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-lcd-text"] });
const cwd = mkdtempSync(join(tmpdir(), "ambo-"));
const gateway = spawn(process.execPath, [here("../dist/cli/main.js"), "serve", "--port", "0"], {
  cwd,
  stdio: ["ignore", "pipe", "inherit"],
});
const closed = once(gateway, "close");

try {
  const url = await new Promise<string>((resolve, reject) => {
    gateway.stdout.on("data", (output) => {
      const found = /http:\/\/[\d.]+:\d+/.exec(output);
      if (found) resolve(found[0]);
    });
    closed.then(() => reject(new Error("ambo serve ended before it listened.")));
  });
  const page = await browser.newPage({ viewport: { width: 1440, height: 892 } });
  const answered = page.locator('.answer.graphql[aria-busy="false"]');
  await page.goto(url);
  await answered.getByRole("tab", { name: "JSON" }).click();
  for (let run = 0; run < WARM_UP_RUNS; run++) {
    await page.getByRole("button", { name: "Run" }).click();
    await answered.waitFor();
  }
  await page.screenshot({ path: here("../docs/workbench.png") });
} finally {
  gateway.kill();
  await Promise.all([closed, browser.close()]);
  rmSync(cwd, { recursive: true });
}

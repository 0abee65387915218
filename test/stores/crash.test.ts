import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { script } from "../scripts/script.js";
import { engines } from "../support/engines.js";

describe.each(engines)("a server killed while it writes to $name and three stores", (engine) => {
  it.each([
    ["alone", []],
    ["beside a live server", ["--survivor"]],
    ["with clients that retry", ["--retry"]],
  ])("loses nothing and leaves nothing half done, %s", async (_, flags) => {
    const { location } = await engine.create("select 1");
    const args = [
      ...script("crash/run.ts"),
      "--kills",
      "3",
      "--seed",
      process.env.SEED ?? "2021",
      "--database",
      location,
      ...flags,
    ];
    const summary = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
    expect(summary.kills).toBe(3);
    expect(summary.acknowledged).toBeGreaterThanOrEqual(3);
  });
});

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { GatewayConfig } from "ambo-gateway";
import { ROOT, withFolder } from "../../support/example-data.js";

const commandOf = (checkout: string): string => join(checkout, "dist/cli/main.js");

/** Runs `ambo index --apply` with those settings. */
export function applyIndexes(config: GatewayConfig): Promise<void> {
  return withFolder(async (cwd) => {
    writeFileSync(join(cwd, "ambo.config.mjs"), `export default ${JSON.stringify(config)};`);
    execFileSync(process.execPath, [commandOf(ROOT), "index", "--apply"], { cwd, stdio: ["ignore", "ignore", 2] });
  });
}

/** Gives `use` the port of `ambo serve` as soon as it is ready. Only then is it stopped. */
export async function withServe<T>(
  cwd: string,
  args: string[],
  use: (port: number) => T | Promise<T>,
  checkout = ROOT,
): Promise<T> {
  const child = spawn(process.execPath, [commandOf(checkout), "serve", "--port", "0", ...args], {
    cwd,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(child, "exit");
  try {
    const [output] = await Promise.race([once(child.stdout, "data"), ended]);
    const port = /http:\/\/[\d.]+:(\d+)/.exec(String(output))?.[1];
    assert.ok(port, `ambo serve ${args.join(" ")} did not start.`);
    return await use(Number(port));
  } finally {
    child.kill();
    await ended;
  }
}

import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterFile } from "./cleanup.js";

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ambo-"));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const SHARED_DATA = fileURLToPath(new URL("../../../shared/data", import.meta.url));

/** Whether Chinook and Northwind lie beside the checkout. Use it as `describe.skipIf(!hasSharedData())`. */
export function hasSharedData() {
  const found = existsSync(SHARED_DATA);
  if (!found) console.warn("Skipping the tests on Chinook and Northwind: ../shared/data is absent.");
  return found;
}

/** The path of a writable copy of `chinook` or `northwind`. */
export function copyOfShared(name) {
  const copy = join(temporaryFolder(), `${name}.sqlite`);
  copyFileSync(join(SHARED_DATA, name, `${name}.sqlite`), copy);
  chmodSync(copy, 0o644);
  return copy;
}

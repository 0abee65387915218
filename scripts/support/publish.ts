import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./example-data.js";

const PAGE = join(ROOT, "docs/benchmarks.md");

/** Prints a section's figures. With `intoManual`, they also replace what stands between its two marks in the manual. */
export function publish(section: string, markdown: string, intoManual: boolean): void {
  console.log(`\n## ${section}\n\n${markdown}`);
  if (!intoManual) return;
  const [open, close] = [`<!-- figures: ${section} -->`, "<!-- end of figures -->"];
  const page = readFileSync(PAGE, "utf8");
  const start = page.indexOf(open);
  const end = page.indexOf(close, start);
  if (start < 0 || end < 0) throw new Error(`${PAGE} has no place for ${section}: it needs ${open} and ${close}.`);
  writeFileSync(PAGE, `${page.slice(0, start + open.length)}\n\n${markdown}\n\n${page.slice(end)}`);
}

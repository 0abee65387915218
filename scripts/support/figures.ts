import assert from "node:assert/strict";
import { cpus } from "node:os";

export function quantile(values: readonly number[], share: number): number {
  const sorted = Float64Array.from(values).sort();
  const value = sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
  assert.ok(value !== undefined, "Nothing was measured.");
  return value;
}

export function median(values: readonly number[]): number {
  const below = values.length % 2 ? 0.5 : 0.5 - 0.5 / values.length;
  return (quantile(values, below) + quantile(values, 0.5)) / 2;
}

/** Three significant digits, with thousands separated. */
export function rounded(value: number): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

export type Bound = { readonly atLeast: number } | { readonly atMost: number } | { readonly exactly: number };

/** A figure that is not a number keeps no bound. */
export function keeps(figure: number, bound: Bound): boolean {
  if ("exactly" in bound) return figure === bound.exactly;
  return "atMost" in bound ? figure <= bound.atMost : figure >= bound.atLeast;
}

/** Whether a figure keeps its bound, in words. */
export function judged(figure: number, bound: Bound, unit = "×"): string {
  const [sign, value] =
    "exactly" in bound ? ["=", bound.exactly] : "atMost" in bound ? ["≤", bound.atMost] : ["≥", bound.atLeast];
  return `${keeps(figure, bound) ? "meets" : "**misses**"} ${sign} ${rounded(value)}${unit}`;
}

type Cells = readonly (string | number)[];

export function markdownTable(headings: Cells, rows: readonly Cells[]): string {
  const line = (cells: Cells): string =>
    `| ${cells.map((cell) => String(cell).replaceAll("|", "\\|").replaceAll("\n", " ")).join(" | ")} |`;
  return [line(headings), line(headings.map(() => "---")), ...rows.map(line)].join("\n");
}

export function machine(): string {
  return `${cpus().length} cores of ${cpus()[0]?.model.trim()}, Node ${process.versions.node}`;
}

export async function millisecondsOf(task: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await task();
  return performance.now() - startedAt;
}

/** The median milliseconds of each task. They take turns, so that a slow moment of the machine falls on all alike. */
export async function alternate<const Tasks extends readonly (() => unknown)[]>(
  tasks: Tasks,
  turns: number,
): Promise<{ -readonly [At in keyof Tasks]: number }> {
  const timed = tasks.map((task) => ({ task, times: [] as number[] }));
  const warmUp = Math.ceil(turns / 5);
  for (let turn = -warmUp; turn < turns; turn++) {
    for (const { task, times } of timed) {
      const ms = await millisecondsOf(task);
      if (turn >= 0) times.push(ms);
    }
  }
  return timed.map(({ times }) => median(times)) as { -readonly [At in keyof Tasks]: number };
}

export function times<Item>(count: number, make: (at: number) => Item): Item[] {
  return Array.from({ length: count }, (_, at) => make(at));
}

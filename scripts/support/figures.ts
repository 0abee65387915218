import { cpus } from "node:os";

export function quantile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

export function median(values) {
  return quantile(values, 0.5);
}

/** Three significant digits, with thousands separated. */
export function rounded(value) {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/** Whether a ratio keeps its bound, in words. */
export function judged(ratio, { atMost, atLeast }) {
  const met = atMost ? ratio <= atMost : ratio >= atLeast;
  return `${met ? "meets" : "**misses**"} ${atMost ? `≤ ${atMost}` : `≥ ${atLeast}`}×`;
}

export function markdownTable(headings, rows) {
  const line = (cells) =>
    `| ${cells.map((cell) => String(cell).replaceAll("|", "\\|").replaceAll("\n", " ")).join(" | ")} |`;
  return [line(headings), line(headings.map(() => "---")), ...rows.map(line)].join("\n");
}

export function machine() {
  return `${cpus().length} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}`;
}

/** The median milliseconds of each task. They take turns, so that a slow moment of the machine falls on all alike. */
export async function alternate(tasks, turns) {
  const times = tasks.map(() => []);
  const warmUp = Math.ceil(turns / 5);
  for (let turn = -warmUp; turn < turns; turn++) {
    for (const [at, task] of tasks.entries()) {
      const startedAt = performance.now();
      await task();
      if (turn >= 0) times[at].push(performance.now() - startedAt);
    }
  }
  return times.map(median);
}

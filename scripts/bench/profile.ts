import { writeFileSync } from "node:fs";
import type { Profiler } from "node:inspector";
import { markdownTable } from "../support/figures.js";
import type { ServerProcess } from "../support/server-process.js";

const SHOWN = 30;

/** Writes V8's profile of the server during `load`, for Chrome's developer tools, and returns where its time went. */
export async function profile(server: ServerProcess, file: string, load: () => Promise<unknown>): Promise<string> {
  await server.command("startProfile");
  await load();
  const taken = await server.command<Profiler.Profile>("stopProfile");
  writeFileSync(file, JSON.stringify(taken));
  const busy = taken.nodes.filter((node) => node.callFrame.functionName !== "(idle)");
  return [
    shares("Part", busy, ({ url, functionName }) => partOf(url) ?? (functionName || "(native)")),
    shares(
      "Function",
      busy,
      ({ url, functionName, lineNumber }) =>
        `${functionName || "(anonymous)"} ${url && `${url.replace(/.*\/(node_modules|dist)\//, "")}:${lineNumber + 1}`}`,
    ),
  ].join("\n\n");
}

/** A package, a folder of Ambo's, or Node. Native code has no URL. */
function partOf(url: string): string | undefined {
  if (url.startsWith("node:")) return "Node";
  return /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url)?.[1] ?? /.*\/(dist\/[^/]+)/.exec(url)?.[1];
}

function shares(
  heading: string,
  nodes: readonly Profiler.ProfileNode[],
  nameOf: (frame: Profiler.ProfileNode["callFrame"]) => string,
): string {
  const samples = new Map<string, number>();
  for (const { callFrame, hitCount = 0 } of nodes)
    samples.set(nameOf(callFrame), (samples.get(nameOf(callFrame)) ?? 0) + hitCount);
  const total = [...samples.values()].reduce((sum, count) => sum + count, 0);
  const largest = [...samples]
    .sort(([, a], [, b]) => b - a)
    .slice(0, SHOWN)
    .filter(([, count]) => count > total / 250);
  return markdownTable(
    [heading, "Own share of busy time"],
    largest.map(([name, count]) => [name, `${((100 * count) / total).toFixed(1)}%`]),
  );
}

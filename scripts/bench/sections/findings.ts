import type { Scale } from "../../../schema/data/generate.js";
import type { Engine } from "../../support/example-tables.js";
import { type Bound, judged, markdownTable, median, rounded } from "../../support/figures.js";
import { type Method, medianOf, type Runner, ratiosOf, runRounds } from "../rounds.js";

export interface Conditions extends Method {
  readonly scale: number;
  readonly rows: Scale;
  /** The folder of a built checkout of the last release. */
  readonly release: string | undefined;
}

export interface Finding {
  readonly what: string;
  /** What `figure` was worked out from. */
  readonly measured: string;
  readonly figure: number;
  readonly unit: string;
  readonly bound?: Bound | undefined;
}

/** Throws where an answer is wrong, and gives nothing on an engine that it is not about. */
export type Measure = (engine: Engine, conditions: Conditions) => Promise<Finding[]>;

/** The second latency over the first. */
export function latencyRatio(what: string, [first, second]: readonly [number, number], bound?: Bound): Finding {
  return {
    what,
    measured: `${rounded(first)} ms, then ${rounded(second)} ms`,
    figure: second / first,
    unit: "×",
    bound,
  };
}

/** The second runner's throughput over the first's. The bounds on these are close to 1, so they get twice the rounds. */
export async function throughputRatio(
  what: string,
  runners: readonly [Runner, Runner],
  method: Method,
  bound: Bound,
): Promise<Finding> {
  const [first = [], second = []] = (await runRounds(runners, { ...method, rounds: 2 * method.rounds })).map(
    ({ rounds }) => rounds,
  );
  const measured = `${rounded(medianOf(first, "throughput"))} a second, then ${rounded(medianOf(second, "throughput"))}`;
  return { what, measured, figure: median(ratiosOf(second, first)), unit: "×", bound };
}

/** That many turns of a latency at the usual length of a round, and fewer in a shorter run. */
export function turnsOf(usual: number, { seconds }: Method): number {
  return Math.ceil(usual * Math.min(1, seconds / 0.25));
}

export function findingsTable(findings: readonly (Finding & { readonly engine: string })[]): string {
  return markdownTable(
    ["Case", "Engine", "Measured", "Result", "Target"],
    findings.map(({ what, engine, measured, figure, unit, bound }) => [
      what,
      engine,
      measured,
      `${rounded(figure)}${unit}`,
      bound ? judged(figure, bound, unit) : "none",
    ]),
  );
}

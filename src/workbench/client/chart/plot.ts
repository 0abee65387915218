import { type JsonObject, textOf } from "../json.js";
import { dateLabeller, isDate } from "./dates.js";
import { figuresOf, keyOf, numberOf } from "./groups.js";

/** One group. It reaches from `start` to `end` on the scale. */
export interface Mark {
  readonly series: string;
  /** The figure, with every digit. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** The groups at one place of the axis. */
export interface Stack {
  readonly label: string;
  /** Undefined unless the place is a date. */
  readonly time: number | undefined;
  readonly marks: Mark[];
}

export interface Plot {
  readonly isOverTime: boolean;
  /** Marks of several series that cannot be added up, as averages cannot, are points and not bars. */
  readonly hasPoints: boolean;
  readonly stacks: readonly Stack[];
  /** The largest first. Empty where the key has one part. */
  readonly series: readonly string[];
  /** Round numbers that span every mark and zero. */
  readonly ticks: readonly number[];
}

/** The key's first date, or else its first part, is the axis. Its other parts name the series. */
export function plotOf(groups: readonly JsonObject[], measure: string, timeZone: string): Plot {
  const keys = groups.map((group) => keyOf(group).map(([, value]) => value ?? null));
  const parts = (keys[0] ?? []).map((_, at) => keys.map((key) => key[at]).filter((value) => value !== null));
  const labellers = parts.map((values) =>
    values.length > 0 && values.every(isDate) ? dateLabeller(values, timeZone) : undefined,
  );
  const dateAt = labellers.findIndex(Boolean);
  const axis = Math.max(0, dateAt);
  const labelOf = (value: unknown, at: number): string =>
    value === null ? "(null)" : (labellers[at]?.(String(value)) ?? (textOf(value) || "(empty)"));
  const hasPoints = parts.length > 1 && !/^(count$|sum\.)/.test(measure);

  const stacks = new Map<string, Stack>();
  const sizes = new Map<string, number>();
  for (const [at, group] of groups.entries()) {
    const [key = [], figure] = [keys[at], figuresOf(group).get(measure)];
    const labels = key.map(labelOf);
    const place = JSON.stringify([key[axis]]);
    const time = dateAt >= 0 && key[axis] !== null ? Date.parse(String(key[axis])) : undefined;
    const stack = stacks.get(place) ?? { label: labels[axis] ?? "All", time, marks: [] };
    stacks.set(place, stack);
    const value = numberOf(figure);
    if (value === undefined) continue;
    const series = labels.toSpliced(axis, 1).join(" · ");
    const ends = stack.marks.map(({ end }) => end);
    const start = hasPoints ? 0 : value < 0 ? Math.min(0, ...ends) : Math.max(0, ...ends);
    stack.marks.push({ series, text: textOf(figure), start, end: start + value });
    sizes.set(series, (sizes.get(series) ?? 0) + Math.abs(value));
  }

  const ends = [...stacks.values()].flatMap(({ marks }) => marks.map(({ end }) => end));
  return {
    isOverTime: dateAt >= 0,
    hasPoints,
    stacks: [...stacks.values()].sort((left, right) => (left.time ?? 0) - (right.time ?? 0)),
    series: parts.length > 1 ? [...sizes].sort(([, left], [, right]) => right - left).map(([name]) => name) : [],
    ticks: ticksOf(Math.min(0, ...ends), Math.max(0, ...ends), ends.every(Number.isInteger)),
  };
}

function ticksOf(least: number, most: number, areWhole: boolean): number[] {
  if (least === most) return [0, 1];
  const rough = (most - least) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(areWhole ? 1 : 0, power * ([1, 2, 5].find((it) => it * power >= rough) ?? 10));
  const first = Math.floor(least / step);
  return Array.from({ length: Math.ceil(most / step) - first + 1 }, (_, at) => (first + at) * step);
}

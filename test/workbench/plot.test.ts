import { expect, it } from "vitest";
import { plotOf } from "../../src/workbench/client/chart/plot.js";

const groups = ["5", "-2", "3"].map((total, at) => ({ key: { shop: null, till: at }, sum: { total }, avg: { total } }));
const reaches = ({ stacks }) =>
  stacks.map(({ label, marks }) => [label, ...marks.map(({ start, end }) => `${start}..${end}`)]);

it("stacks sums on each side of zero, and never stacks averages", () => {
  const sums = plotOf(groups, "sum.total", "UTC");
  expect(reaches(sums)).toEqual([["(null)", "0..5", "0..-2", "5..8"]]);
  expect(sums.ticks).toEqual([-2, 0, 2, 4, 6, 8]);
  expect(reaches(plotOf(groups, "avg.total", "UTC"))).toEqual([["(null)", "0..5", "0..-2", "0..3"]]);
});

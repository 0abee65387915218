// A date's bucket, found by asking only what a wall clock shows.

export const BUCKETS = ["YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "HOUR"];

const DAY = 86_400;
const clocks = new Map();

/** The same for all the seconds of one bucket. An hour that the clocks repeat differs by its offset. */
function labelAt(seconds, bucket, timeZone) {
  const shown = { year: "numeric", month: "numeric", day: "numeric", hour: "numeric", timeZoneName: "longOffset" };
  if (!clocks.has(timeZone)) clocks.set(timeZone, new Intl.DateTimeFormat("en-US", { timeZone, ...shown }));
  const text = clocks.get(timeZone).format(seconds * 1000);
  const [month, day, year] = text.match(/\d+/g).map(Number);
  const days = Date.UTC(year, month - 1, day) / 1000 / DAY;
  // Day 0 was a Thursday.
  const week = Math.floor((days + 3) / 7);
  return `${{ YEAR: year, QUARTER: [year, Math.ceil(month / 3)], MONTH: [year, month], WEEK: week, DAY: days, HOUR: text }[bucket]}`;
}

const known = new Map();

/** The first instant of the bucket that holds `instant`. */
export function bucketOf(instant, bucket, timeZone) {
  const id = `${[instant, bucket, timeZone]}`;
  if (known.has(id)) return known.get(id);
  let within = Math.floor(Date.parse(instant) / 1000);
  const label = labelAt(within, bucket, timeZone);
  for (let before = within - 400 * DAY; within - before > 1; ) {
    const middle = Math.floor((before + within) / 2);
    if (labelAt(middle, bucket, timeZone) === label) within = middle;
    else before = middle;
  }
  known.set(id, new Date(within * 1000).toISOString().replace(".000", ""));
  return known.get(id);
}

export function isDate(value: unknown): value is string {
  return typeof value === "string" && /^\d{4}-\d\d-\d\d(T[\d:.]+Z)?$/.test(value) && !Number.isNaN(Date.parse(value));
}

/** Writes dates no more finely than they differ: those that all begin a month are `2021-03`. */
export function dateLabeller(dates: readonly string[], timeZone: string): (date: string) => string {
  // Swedish writes dates as ISO 8601 does.
  const format = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  // A day with no time is in no zone.
  const local = (date: string): string => (date.includes("T") ? format.format(new Date(date)) : `${date} 00:00:00`);
  const written = dates.map(local);
  const shared = ["-01-01 00:00:00", "-01 00:00:00", " 00:00:00", ":00"].find((end) =>
    written.every((date) => date.endsWith(end)),
  );
  return (date) => local(date).slice(0, shared ? -shared.length : undefined);
}

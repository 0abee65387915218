import { LRUCache } from "lru-cache";

// Spans of the calendar in a time zone. Times are whole seconds since 1970, and a local time is counted as if it were UTC.

export const BUCKETS = ["YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "HOUR"] as const;
export type Bucket = (typeof BUCKETS)[number];

const HOUR = 3_600;
const DAY = 86_400;
const MOST_REMEMBERED_DAYS = 20_000;
const IANA_NAME = /^(?!SystemV)[A-Z][\w+-]{0,30}(\/[\w+-]{1,30}){0,2}$/i;
// PostgreSQL would read these as abbreviations, with no summer time.
const OLD_NAMES: Record<string, string> = {
  CET: "Europe/Brussels",
  MET: "Europe/Brussels",
  EET: "Europe/Athens",
  WET: "Europe/Lisbon",
};

/** A zone's offsets from UTC, which the runtime is slow to give, and so are remembered by the day. */
export class TimeZone {
  /** As the runtime's own rules name it. */
  readonly canonicalName: string;
  private readonly format: Intl.DateTimeFormat;
  /** The offset when each day begins, and its offset and first moment after a change, if it has one. */
  private readonly days = new Map<number, readonly [before: number, changeAt: number, after: number]>();

  constructor(name: string) {
    this.format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset", hour: "numeric" });
    this.canonicalName = this.format.resolvedOptions().timeZone;
  }

  offsetAt(seconds: number): number {
    const day = this.dayOf(seconds);
    return seconds < day[1] ? day[0] : day[2];
  }

  /** The first instant at which the clocks show this local time or, where they skip it, a later one. */
  firstInstantOf(local: number): number {
    const [earlier, later] = [local - this.offsetAt(local - DAY), local - this.offsetAt(local + DAY)];
    const exact = [earlier, later].filter((instant) => instant + this.offsetAt(instant) === local);
    return exact.length > 0
      ? Math.min(...exact)
      : this.changeWithin(Math.min(earlier, later), Math.max(earlier, later));
  }

  /** The first instant of an hour that, by the offset within it, would have begun at `start`. */
  firstInstantOfHour(start: number): number {
    return (start + this.offsetAt(start)) % HOUR === 0 ? start : this.changeWithin(start, start + HOUR);
  }

  private dayOf(seconds: number): readonly [number, number, number] {
    const number = Math.floor(seconds / DAY);
    let day = this.days.get(number);
    if (!day) {
      if (this.days.size >= MOST_REMEMBERED_DAYS) this.days.clear();
      const start = number * DAY;
      const [before, after] = [this.lookUp(start), this.lookUp(start + DAY)];
      day = [before, before === after ? start : this.changeWithin(start, start + DAY), after];
      this.days.set(number, day);
    }
    return day;
  }

  private changeWithin(from: number, to: number): number {
    const before = this.lookUp(from);
    let [unchanged, changed] = [from, to];
    while (changed - unchanged > 1) {
      const middle = Math.floor((unchanged + changed) / 2);
      if (this.lookUp(middle) === before) unchanged = middle;
      else changed = middle;
    }
    return changed;
  }

  private lookUp(seconds: number): number {
    const [, sign, hours = 0, minutes = 0, rest = 0] =
      /GMT(?:([+-])(\d+):(\d+)(?::(\d+))?)?/.exec(this.format.format(seconds * 1000)) ?? [];
    return (sign === "-" ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * 60 + Number(rest));
  }
}

const zones = new LRUCache<string, TimeZone>({ max: 16, memoMethod: (name) => new TimeZone(name) });

/** Takes what `readTimeZone` returned. */
export function timeZoneNamed(name: string): TimeZone {
  return zones.memo(name);
}

/** A name that both the runtime and PostgreSQL read as this zone. Undefined where it is no IANA name. */
export function readTimeZone(typed: string): string | undefined {
  const name = typed.trim();
  try {
    if (!IANA_NAME.test(name)) return undefined;
    const { canonicalName } = timeZoneNamed(name);
    if (canonicalName === "UTC") return canonicalName;
    if (name.includes("/")) return name;
    // The runtime also takes abbreviations such as IST and CST, each of which several zones use.
    return (
      OLD_NAMES[name.toUpperCase()] ?? (/^(?!EST|MST|HST|PRC|ROC|ROK)[A-Z]{3}$/i.test(name) ? undefined : canonicalName)
    );
  } catch {
    return undefined;
  }
}

/** What the instants of one bucket share: the local time at which it starts or, since hours repeat, an hour's instant. */
export function bucketMarker(bucket: Bucket, zone: TimeZone | undefined): (seconds: number) => number {
  const starts = new Map<number, number>();
  return (seconds) => {
    const local = seconds + (zone?.offsetAt(seconds) ?? 0);
    if (bucket === "HOUR") return seconds - (local - Math.floor(local / HOUR) * HOUR);
    const day = Math.floor(local / DAY);
    let start = starts.get(day);
    if (start === undefined) {
      if (starts.size >= MOST_REMEMBERED_DAYS) starts.clear();
      start = firstDayOf(bucket, new Date(day * DAY * 1000)) / 1000;
      starts.set(day, start);
    }
    return start;
  };
}

function firstDayOf(bucket: Exclude<Bucket, "HOUR">, date: Date): number {
  if (bucket === "DAY") return date.getTime();
  if (bucket === "WEEK") return date.setUTCDate(date.getUTCDate() - ((date.getUTCDay() + 6) % 7));
  const months = { YEAR: 12, QUARTER: 3, MONTH: 1 }[bucket];
  return date.setUTCMonth(date.getUTCMonth() - (date.getUTCMonth() % months), 1);
}

/** The first instant of the bucket that has this mark. */
export function firstInstantOf(bucket: Bucket, mark: number, zone: TimeZone | undefined): number {
  if (!zone) return mark;
  return bucket === "HOUR" ? zone.firstInstantOfHour(mark) : zone.firstInstantOf(mark);
}

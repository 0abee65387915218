/** A moment in UTC, in parts, so that no digit of its fraction is lost to a JavaScript `Date`. */
export interface Instant {
  /** `2021-01-31` */
  readonly day: string;
  /** `10:30:00` */
  readonly time: string;
  /** The digits after the point, as written. */
  readonly fraction: string;
}

const ISO_8601 =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,30}))?)?)? ?(?:[Zz]|UTC|([+-])(\d\d)(?::?(\d\d))?)?$/;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Reads an ISO 8601 date, with or without time and zone. No zone means UTC. */
export function parseInstant(text: string): Instant | undefined {
  const match = ISO_8601.exec(text);
  if (!match) return undefined;
  const [, year, month, date, hour = "00", minute = "00", second = "00", fraction = "", sign, zoneHour, zoneMinute] =
    match;
  if (!isCalendarDay(Number(year), Number(month), Number(date))) return undefined;
  if (hour > "23" || minute > "59" || second > "59") return undefined;
  const local = { day: `${year}-${month}-${date}`, time: `${hour}:${minute}:${second}`, fraction };
  if (!sign) return local;
  if (Number(zoneHour) > 23 || Number(zoneMinute) > 59) return undefined;
  const offsetMinutes = (Number(zoneHour) * 60 + Number(zoneMinute ?? 0)) * (sign === "-" ? -1 : 1);
  return instantAt(epochSeconds(local) - offsetMinutes * 60, fraction);
}

function isCalendarDay(year: number, month: number, date: number): boolean {
  const leapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  return date >= 1 && date <= (DAYS_IN_MONTH[month - 1] ?? 0) + leapDay;
}

/** Nothing outside the years 0000 to 9999. */
export function instantAt(wholeSeconds: number, fraction: string): Instant | undefined {
  const date = new Date(wholeSeconds * 1000);
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) return undefined;
  const iso = date.toISOString();
  return { day: iso.slice(0, 10), time: iso.slice(11, 19), fraction };
}

export function instantAtMilliseconds(milliseconds: number): Instant | undefined {
  const seconds = Math.floor(milliseconds / 1000);
  return instantAt(seconds, String(milliseconds - seconds * 1000).padStart(3, "0"));
}

/** Whole seconds since 1970. The fraction is left out. */
export function epochSeconds({ day, time }: Instant): number {
  return Date.parse(`${day}T${time}Z`) / 1000;
}

export function isMidnight({ time, fraction }: Instant): boolean {
  return time === "00:00:00" && !/[1-9]/.test(fraction);
}

/** The canonical value of a column of this kind. Undefined for a date that has a time of day. */
export function canonicalInstant(kind: "datetime" | "date", instant: Instant | undefined): string | undefined {
  if (!instant) return undefined;
  if (kind === "date") return isMidnight(instant) ? instant.day : undefined;
  const { day, time, fraction } = instant;
  return fraction ? `${day}T${time}.${fraction}Z` : `${day}T${time}Z`;
}

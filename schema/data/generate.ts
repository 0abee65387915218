import { CHURCH_TYPES } from "../church-types.js";
import type * as tables from "../sqlite/tables.js";
import * as words from "./words.js";

/** How many rows each table gets. */
export interface Scale {
  readonly churches: number;
  readonly members: number;
  readonly prayerRequests: number;
}

export const DEFAULT_SCALE: Scale = { churches: 40, members: 1_200, prayerRequests: 4_800 };

export type Rows = { [Table in keyof Scale]: Iterable<(typeof tables)[Table]["$inferSelect"]> };

/**
 * Invented rows for each table, parents first, with keys that count from 1. They are made as they are
 * read, and one scale always gives the same rows.
 */
export function generate(scale: Scale): Rows {
  for (const table of ["churches", "members", "prayerRequests"] as const) {
    if (!Number.isSafeInteger(scale[table]) || scale[table] < 1) {
      throw new RangeError(`scale.${table} must be a whole number, 1 or more.`);
    }
  }
  return { churches: churches(scale), members: members(scale), prayerRequests: prayerRequests(scale) };
}

function* churches(scale: Scale): Rows["churches"] {
  const random = new Random(1);
  for (let id = 1; id <= scale.churches; id++) {
    const { country, state, towns } = id % 5 === 1 ? words.LAGOS : random.pick(words.OTHER_PLACES);
    const churchType = random.next() < 0.25 ? "RCCG" : random.pick(CHURCH_TYPES);
    const { denomination, building } = words.TRADITIONS[churchType];
    const [dedication, town] = [random.pick(words.DEDICATIONS), random.pick(towns)];
    const name = `${dedication} ${building}, ${town}`;
    const alias = random.next() < 0.7 ? `${dedication} ${town}` : null;
    yield {
      id,
      name,
      alias,
      denomination,
      churchType,
      state,
      country,
      dateCreated: between(1960, 2016, random.next()),
    };
  }
}

function* members(scale: Scale): Rows["members"] {
  const random = new Random(2);
  const handles = new Map([...words.FIRST_NAMES, ...words.LAST_NAMES].map((name) => [name, handleOf(name)]));
  for (let id = 1; id <= scale.members; id++) {
    const [firstName, lastName] = [random.pick(words.FIRST_NAMES), random.pick(words.LAST_NAMES)];
    const [first, last] = [handles.get(firstName), handles.get(lastName)];
    yield {
      id,
      churchId: parentOf(id, scale.members, scale.churches, random),
      firstName,
      lastName,
      email: `${first}.${last}${id}@${random.pick(words.MAIL_DOMAINS)}`,
      username: `${first}${last?.[0]}${id}`,
      joinedOn: between(2016, 2022, (id - random.next()) / scale.members),
    };
  }
}

function* prayerRequests(scale: Scale): Rows["prayerRequests"] {
  const random = new Random(3);
  const postedBy = new Uint32Array(scale.members + 1);
  for (let id = 1; id <= scale.prayerRequests; id++) {
    const memberId = parentOf(id, scale.prayerRequests, scale.members, random);
    const requestNo = (postedBy[memberId] ?? 0) + 1;
    postedBy[memberId] = requestNo;
    yield {
      id,
      memberId,
      requestNo,
      subject: `${random.pick(words.PETITIONS)} for ${random.pick(words.BENEFICIARIES)}`,
      answered: random.next() < 0.4,
      postedOn: between(2022, 2026, (id - random.next()) / scale.prayerRequests),
    };
  }
}

/**
 * Deals three quarters of the children out in turn, so that every parent has a share, and the rest
 * unevenly. As in a table that grew over years, one parent's children do not lie side by side.
 */
function parentOf(child: number, children: number, parents: number, random: Random): number {
  if (child <= children * 0.75) return ((child - 1) % parents) + 1;
  return parents - Math.floor(random.next() ** 1.5 * parents);
}

/** The whole second that lies `fraction` of the way from the start of one year to the start of another. */
function between(firstYear: number, endYear: number, fraction: number): Date {
  const [start, end] = [Date.UTC(firstYear, 0), Date.UTC(endYear, 0)];
  return new Date(start + Math.floor(((end - start) / 1000) * fraction) * 1000);
}

function handleOf(name: string): string {
  return name
    .normalize("NFD")
    .toLowerCase()
    .replace(/[^a-z]/g, "");
}

/** The Park–Miller generator. Its products stay below 2^53, so they are exact on every machine. */
class Random {
  static readonly #MODULUS = 2 ** 31 - 1;
  #state: number;

  constructor(stream: number) {
    this.#state = stream * 123_456_789;
  }

  /** Between 0 and 1, and never either. */
  next(): number {
    this.#state = (this.#state * 48_271) % Random.#MODULUS;
    return this.#state / Random.#MODULUS;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.next() * items.length)] as Item;
  }
}

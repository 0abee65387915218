import { distance } from "fastest-levenshtein";

/** The form in which two spellings of one name are equal: no case, no `_`, no spaces. */
export function looseName(name: string): string {
  return name.normalize("NFC").toLowerCase().replace(/[\s_]/g, "");
}

const LONGEST_COMPARED = 100;

/** The candidate that looks most like `name`. */
function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = looseName(name.slice(0, LONGEST_COMPARED));
  let nearest: string | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const away = distance(wanted, looseName(candidate));
    if (away < least) [nearest, least] = [candidate, away];
  }
  return nearest;
}

/** A sentence to append to a message about an unknown name, or nothing where there is no candidate. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const nearest = nearestName(name, candidates);
  return nearest === undefined ? "" : ` Did you mean "${nearest}"?`;
}

/** Finds things by their exact name, or by a name as people type it. */
export class NameIndex<T> {
  private readonly byName = new Map<string, T>();
  private readonly byAlias = new Map<string, T>();
  private readonly byLooseName = new Map<string, T>();

  /** Where two things share a spelling, the first one added keeps it. */
  add(name: string, item: T): void {
    if (!this.byName.has(name)) this.byName.set(name, item);
    this.addAlias(name, item);
  }

  /** A further spelling that `find` accepts and no message suggests. */
  addAlias(alias: string, item: T): void {
    const loose = looseName(alias);
    if (!this.byAlias.has(alias)) this.byAlias.set(alias, item);
    if (!this.byLooseName.has(loose)) this.byLooseName.set(loose, item);
  }

  get(name: string): T | undefined {
    return this.byName.get(name);
  }

  /** In any letter case, ignoring `_` and spaces. An exact spelling wins. */
  find(typed: string): T | undefined {
    return this.byName.get(typed) ?? this.byAlias.get(typed) ?? this.byLooseName.get(looseName(typed));
  }

  names(): Iterable<string> {
    return this.byName.keys();
  }
}

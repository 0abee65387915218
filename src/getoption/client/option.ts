import { and, type Search } from "./search.js";

export interface PaginationOption {
  /** The path of the list to page under each parent. Without it, the top level. */
  readonly targetNode?: string;
  readonly pageSize: number;
  readonly pageNo?: number;
}

export interface SortOption {
  /** The path of the list to sort under each parent. Without it, the top level. */
  readonly targetNode?: string;
  readonly property: string;
  /** Required here, because the format reads an absent one as descending. */
  readonly ascending: boolean;
}

/** An option as it goes on the wire. */
export interface OptionJson {
  readonly searchExpression?: string;
  readonly loadedPropertyOption?: { readonly loadedProperties: readonly string[] };
  readonly paginationOption?: readonly PaginationOption[];
  readonly sortOption?: readonly SortOption[];
  readonly withTotal?: boolean;
}

/** Each method returns a new builder, so one can be shared and built upon. */
export class OptionBuilder {
  readonly #json: OptionJson;
  readonly #searches: readonly Search[];

  /** @internal */
  constructor(json: OptionJson, searches: readonly Search[]) {
    this.#json = json;
    this.#searches = searches;
  }

  /** Rows must match this search, and every earlier one. */
  search(search: Search): OptionBuilder {
    const searches = [...this.#searches, search];
    return new OptionBuilder({ ...this.#json, searchExpression: String(and(...searches)) }, searches);
  }

  load(...paths: string[]): OptionBuilder {
    const loadedProperties = [...(this.#json.loadedPropertyOption?.loadedProperties ?? []), ...paths];
    return this.#with({ loadedPropertyOption: { loadedProperties } });
  }

  /** Breaks the ties of earlier sorts of the same list. */
  sort(sort: SortOption): OptionBuilder {
    return this.#with({ sortOption: [...(this.#json.sortOption ?? []), { ...sort }] });
  }

  /** Replaces an earlier page of the same list. */
  page(page: PaginationOption): OptionBuilder {
    // JSON writes NaN as null, which would mean every row.
    if (!Number.isInteger(page.pageSize) || !Number.isInteger(page.pageNo ?? 1)) {
      throw new TypeError(`pageSize and pageNo take whole numbers, not ${page.pageSize} and ${page.pageNo}.`);
    }
    const others = (this.#json.paginationOption ?? []).filter((it) => it.targetNode !== page.targetNode);
    return this.#with({ paginationOption: [...others, { ...page }] });
  }

  withTotal(): OptionBuilder {
    return this.#with({ withTotal: true });
  }

  /** `JSON.stringify` of a builder is the body of a POST. */
  toJSON(): OptionJson {
    return this.#json;
  }

  /** What follows the `?` of a GET. */
  toQueryString(): string {
    return `option=${encodeURIComponent(JSON.stringify(this))}`;
  }

  #with(change: OptionJson): OptionBuilder {
    return new OptionBuilder({ ...this.#json, ...change }, this.#searches);
  }
}

/** The empty option: every row, with its default properties. */
export function option(): OptionBuilder {
  return new OptionBuilder({}, []);
}

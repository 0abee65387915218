import type { EntityDescription, ModelDescription } from "../../contract.js";
import { isObject, type JsonObject, looseName, memberOf, parseJson } from "../json.js";
import { entityAt, relationOf } from "../model.js";

const NESTED_PAGE_SIZE = 5;

/** An option as the explorer reads and changes it. Each change gives a new option, and keeps the rest as it was written. */
export class OptionDraft {
  private readonly model: ModelDescription;
  private readonly entity: EntityDescription;
  private readonly option: JsonObject;
  /** With a relation, or no path at all, spelled out as its columns. */
  private readonly paths: readonly string[];

  constructor(model: ModelDescription, entity: EntityDescription, option: JsonObject) {
    this.model = model;
    this.entity = entity;
    this.option = option;
    const written = listOf(memberOf(memberOf(option, "loadedPropertyOption"), "loadedProperties")).map(String);
    this.paths =
      written.length === 0
        ? entity.columns.map(({ name }) => name)
        : written.flatMap(
            (path) => entityAt(model, entity, path.split("."))?.columns.map(({ name }) => `${path}.${name}`) ?? path,
          );
  }

  /** Undefined unless the text is plain JSON. */
  static read(model: ModelDescription, entity: EntityDescription, text: string): OptionDraft | undefined {
    try {
      const option = parseJson(text.trim() || "{}");
      return isObject(option) ? new OptionDraft(model, entity, option) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Whether the column, or anything under the relation, is loaded. */
  loads(path: string): boolean {
    return this.paths.some((it) => isWithin(it, path));
  }

  /** A list that this begins to load gets a page, since it would otherwise bring every row. */
  loading(path: string): JsonObject {
    const pages = listOf(memberOf(this.option, "paginationOption"));
    const list = this.listAbove(path);
    const needsPage = list !== "" && !this.loads(list) && !pages.some((it) => isSame(targetOf(it), list));
    return this.with({
      loadedPropertyOption: { loadedProperties: [...this.paths, path] },
      ...(needsPage && { paginationOption: oneOrList([...pages, { targetNode: list, pageSize: NESTED_PAGE_SIZE }]) }),
    });
  }

  unloading(path: string): JsonObject {
    const left = this.paths.filter((it) => !isWithin(it, path));
    const stillLoaded = (name: string): unknown =>
      oneOrList(
        listOf(memberOf(this.option, name)).filter(
          (it) => !targetOf(it) || left.some((kept) => isWithin(kept, targetOf(it))),
        ),
      );
    // An empty list would load every column.
    const fallback = this.entity.columns.find(({ isKey }) => isKey)?.name ?? path;
    return this.with({
      loadedPropertyOption: { loadedProperties: left.length > 0 ? left : [fallback] },
      paginationOption: stillLoaded("paginationOption"),
      sortOption: stillLoaded("sortOption"),
    });
  }

  /** True where the column's list is sorted by it ascending, and false for descending. */
  directionOf(path: string): boolean | undefined {
    const pathOf = (sort: unknown): string => [targetOf(sort), memberOf(sort, "property")].filter(Boolean).join(".");
    const sort = listOf(memberOf(this.option, "sortOption")).find((it) => isSame(pathOf(it), path));
    return sort === undefined ? undefined : String(memberOf(sort, "ascending")) === "true";
  }

  /** Replaces the order of the list that the column is in. */
  sorting(path: string, ascending: boolean | undefined): JsonObject {
    const list = this.listAbove(path);
    const others = listOf(memberOf(this.option, "sortOption")).filter((it) => !isSame(targetOf(it), list));
    const sort = list ? { targetNode: list, property: path.slice(list.length + 1) } : { property: path };
    return this.with({ sortOption: oneOrList(ascending === undefined ? others : [...others, { ...sort, ascending }]) });
  }

  /** Joins bind from left to right, so a last `&&` narrows all that comes before it. */
  searching(condition: string): JsonObject {
    const before = String(memberOf(this.option, "searchExpression") ?? "").trim();
    return this.with({ searchExpression: before ? `${before} && ${condition}` : condition });
  }

  /** The path of the nearest to-many relation above a column, or nothing for the top level. */
  private listAbove(path: string): string {
    const names = path.split(".");
    const at = names.slice(0, -1).findLastIndex((name, depth) => {
      const owner = entityAt(this.model, this.entity, names.slice(0, depth));
      return owner && relationOf(owner, name)?.kind === "many";
    });
    return names.slice(0, at + 1).join(".");
  }

  private with(members: JsonObject): JsonObject {
    const spelled = (name: string): string => Object.keys(this.option).find((it) => isSame(it, name)) ?? name;
    const changes = Object.entries(members).map(([name, value]) => [spelled(name), value]);
    const changed = Object.entries({ ...this.option, ...Object.fromEntries(changes) });
    return Object.fromEntries(changed.filter(([, value]) => value !== undefined));
  }
}

function listOf(value: unknown): unknown[] {
  return [value ?? []].flat();
}

function oneOrList(items: unknown[]): unknown {
  return items.length > 1 ? items : items[0];
}

function targetOf(pageOrSort: unknown): string {
  return String(memberOf(pageOrSort, "targetNode") ?? "");
}

function isSame(left: string, right: string): boolean {
  return looseName(left) === looseName(right);
}

function isWithin(path: string, outer: string): boolean {
  return `${looseName(path)}.`.startsWith(`${looseName(outer)}.`);
}

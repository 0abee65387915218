import { AmboError, quoted } from "../common/errors.js";
import { type Entity, isRelation, type Relation } from "../model/model.js";
import type { Limits } from "../plan/limits.js";
import { orderTerm } from "../plan/order.js";
import { EVERY_ROW, type OrderTerm, type Page } from "../plan/plan.js";
import { badOption } from "./errors.js";
import type { Option, Paging, Sort } from "./option.js";
import { examplePath } from "./paths.js";
import { pathIn } from "./selection.js";

/** How one list of the answer is sorted and paged. */
export interface ListSettings {
  readonly order: OrderTerm[];
  page: Page;
}

export const TOP_LEVEL = "";

/** More rows than any table has, and few enough that sums of them stay exact. */
const MOST_ROWS = 2 ** 50;

export function listId(parent: string, relation: Relation): string {
  return `${parent}.${relation.name}`;
}

/** The settings of each list that the option sorts or pages, by `listId`. */
export function listsOf(root: Entity, option: Option, firstPage: number, limits: Limits): Map<string, ListSettings> {
  const lists = new Map<string, ListSettings>();
  const find = (key: string, targetNode: string | undefined): [Entity, ListSettings] => {
    const relations = targetNode === undefined ? [] : relationsTo(root, `${key}.targetNode`, targetNode, limits);
    const id = relations.reduce(listId, TOP_LEVEL);
    const list = lists.get(id) ?? { order: [], page: EVERY_ROW };
    lists.set(id, list);
    return [relations.at(-1)?.target ?? root, list];
  };
  for (const sort of option.sorts) {
    const [entity, list] = find("sortOption", sort.targetNode);
    list.order.push(termOf(entity, sort, limits));
  }
  for (const paging of option.pagings) {
    const [, list] = find("paginationOption", paging.targetNode);
    const page = pageOf(paging, firstPage);
    if (page === EVERY_ROW) continue;
    if (list.page !== EVERY_ROW && (list.page.size !== page.size || list.page.offset !== page.offset)) {
      const name = paging.targetNode === undefined ? "the top level" : quoted(paging.targetNode);
      throw badOption(`paginationOption pages ${name} twice. Keep one, or give the other its targetNode.`);
    }
    list.page = page;
  }
  return lists;
}

function relationsTo(root: Entity, key: string, targetNode: string, limits: Limits): Relation[] {
  const { relations, last } = pathIn(key, root, targetNode, limits);
  if (isRelation(last) && last.kind === "many") return [...relations, last];
  throw badOption(
    `${key} takes the path of a list, and ${last.name} is ${isRelation(last) ? "one row" : "a column"}. For the top level, leave it out.`,
  );
}

function termOf(entity: Entity, { property, ascending }: Sort, limits: Limits): OrderTerm {
  const path = pathIn("sortOption.property", entity, property, limits);
  const { relations, last } = path;
  const list = [...relations, last].find((it) => isRelation(it) && it.kind === "many");
  if (list) {
    throw badOption(
      `In sortOption.property: ${list.name} is a list, so ${entity.plural} cannot be sorted through it. To sort the list itself, name it in targetNode.`,
    );
  }
  if (isRelation(last)) {
    throw badOption(
      `In sortOption.property: ${last.name} is a relation. Name one of its properties, such as ${examplePath(path, last)}.`,
    );
  }
  try {
    return orderTerm(relations, last, ascending ? "ASC" : "DESC");
  } catch (error) {
    throw error instanceof AmboError ? badOption(`In sortOption.property: ${error.message}`) : error;
  }
}

function pageOf({ pageSize, pageNo }: Paging, firstPage: number): Page {
  // A .NET client that sets neither member sends 0 for both.
  if (pageNo !== undefined && pageNo < (pageSize === 0 ? 0 : firstPage)) {
    const advice = pageNo === 0 ? " For clients that count from 0, set it to 0." : "";
    throw badOption(
      `pageNo is ${pageNo}, and pages count from ${firstPage} (the setting getOption.firstPage).${advice}`,
    );
  }
  if (pageSize === 0) return EVERY_ROW;
  const offset = ((pageNo ?? firstPage) - firstPage) * pageSize;
  return { ...EVERY_ROW, size: Math.min(pageSize, MOST_ROWS), offset: Math.min(offset, MOST_ROWS) };
}

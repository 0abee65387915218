import { askField, type Json, type Request } from "../../support/http.js";
import type { WorkloadName } from "../workloads.js";

/**
 * A workload's request for a number that varies, from 1 to nearly the number of churches. It picks the
 * church to fetch, or the one after which a page of 20 begins. Lists are in key order unless they say otherwise.
 */
export type Ask = (id: number) => Request;

/** How one contestant asks for each workload: some must first fetch cursors. Text says why it cannot. */
export type Requests = Partial<Record<WorkloadName, string | ((port: number) => Ask | Promise<Ask>)>>;

export const CHURCH = "id name state country";
export const MEMBER = "id email username";
export const REQUEST = "id requestNo postedOn";
export const FEED_ITEM = "id subject postedOn member { username church { name } }";
export const PAGE_INFO = "pageInfo { hasNextPage endCursor }";

/** The text of a few emails. */
export const rareText = (id: number): string => `${9_000 + id}@`;
export const newRequest = (id: number) => ({ memberId: id, requestNo: id, subject: "Benchmark" });
export const newAlias = (id: number): string => `Alias ${id}`;

const FEED_PAGES = 25;

/** Walks the feed as a client would, and then asks for one of the pages that it passed. */
export async function feedPages(
  port: number,
  pageAfter: (position: Json) => Request,
  endOf: (page: Json) => Json = (page) => page.pageInfo.endCursor,
): Promise<Ask> {
  const pages = [pageAfter(undefined)];
  while (pages.length <= FEED_PAGES) pages.push(pageAfter(endOf(await askField(port, pages.at(-1) as Request))));
  return (id) => pages[1 + (id % FEED_PAGES)] as Request;
}

/** The workloads that are the nested read to a server with no plugin and no policy. */
export function plainNested(nested: NonNullable<Requests["nested"]>): Requests {
  return { nested, plugin: nested, policy: nested };
}

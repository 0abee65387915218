import type { Page } from "../../plan/plan.js";

/** A list whose GetOption page one GraphQL request may not give. */
export interface LoopedList {
  /** The response keys that lead to its connection. A parent's list is followed by `nodes[0]`. */
  readonly path: readonly string[];
  /** The variable of its `after` argument. */
  readonly cursor: string;
  readonly page: Page;
  readonly first: number;
}

export function hasTwin({ size, offset }: Page, maxPageSize: number): boolean {
  return size !== undefined && size <= maxPageSize && offset === 0;
}

/** Says why the operation alone is not the option, and gives the JavaScript loop that is. */
export function loopNote(list: LoopedList, firstPage: number): string {
  const { path, cursor, page } = list;
  const name = path.filter((key) => key !== "nodes[0]").join(".");
  const { size, offset } = page;
  const reason =
    size === undefined
      ? `${name} is unpaged in the option, and a GraphQL page holds at most ${list.first} rows. Where there are more, follow the cursor:`
      : offset > 0
        ? `GraphQL has no page numbers, so the operation gives the first page of ${name}, not page ${Math.round(offset / size) + firstPage}. Keep each page's endCursor for the next, or walk there:`
        : `The option asks for ${size} rows of ${name}, and a GraphQL page holds at most ${list.first}. Follow the cursor for the rest:`;
  const end = size === undefined ? undefined : offset + size;
  const loop = [
    "let rows = [], after = null, page;",
    "do {",
    `  page = (await request(query, { ...variables, ${cursor === "after" ? cursor : `${cursor}: after`} })).${path.join(".")};`,
    "  rows.push(...page.nodes);",
    "  after = page.pageInfo.endCursor;",
    `} while (page.pageInfo.hasNextPage${end === undefined ? "" : ` && rows.length < ${end}`});`,
    ...(end === undefined ? [] : [`rows = rows.slice(${offset}, ${end});`]),
  ];
  const perParent = path.includes("nodes[0]")
    ? [`$${cursor} applies under every parent, so run the loop for one parent at a time. This one takes the first.`]
    : [];
  return [reason, ...loop.map((line) => `  ${line}`), ...perParent].join("\n");
}

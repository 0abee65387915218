import type { Page } from "../../plan/plan.js";

/** A list whose GetOption page one GraphQL request may not give. */
export interface LoopedList {
  /** The response keys that lead to its connection. A parent's list is followed by `nodes[0]`. */
  readonly path: readonly string[];
  /** The variable of its `after` argument. */
  readonly cursor: string;
  /** The variable of its `offset` argument, where it starts past the first row. */
  readonly skip: string | undefined;
  readonly page: Page;
  readonly first: number;
}

export function hasTwin({ size }: Page, maxPageSize: number): boolean {
  return size !== undefined && size <= maxPageSize;
}

/** Says why the operation alone is not the option, and gives the JavaScript loop that is. */
export function loopNote({ path, cursor, skip, page: { size }, first }: LoopedList): string {
  const name = path.filter((key) => key !== "nodes[0]").join(".");
  const reason =
    size === undefined
      ? `${name} is unpaged in the option, and a GraphQL page holds at most ${first} rows. Where there are more, follow the cursor:`
      : `The option asks for ${size} rows of ${name}, and a GraphQL page holds at most ${first}. Follow the cursor for the rest:`;
  const paging = [
    cursor === "after" ? cursor : `${cursor}: after`,
    // An offset cannot go with a cursor.
    ...(skip ? [`${skip}: after ? null : variables.${skip}`] : []),
  ];
  const loop = [
    "let rows = [], after = null, page;",
    "do {",
    `  page = (await request(query, { ...variables, ${paging.join(", ")} })).${path.join(".")};`,
    "  rows.push(...page.nodes);",
    "  after = page.pageInfo.endCursor;",
    `} while (page.pageInfo.hasNextPage${size === undefined ? "" : ` && rows.length < ${size}`});`,
    ...(size === undefined ? [] : [`rows = rows.slice(0, ${size});`]),
  ];
  const perParent = path.includes("nodes[0]")
    ? [`$${cursor} applies under every parent, so run the loop for one parent at a time. This one takes the first.`]
    : [];
  return [reason, ...loop.map((line) => `  ${line}`), ...perParent].join("\n");
}

export const OPERATORS = ["==", "!=", "<=", ">=", "=", "<", ">", "%"] as const;
export type Operator = (typeof OPERATORS)[number];

/** A search as the client wrote it, in either form. It may be thousands of joins deep: walk it with a loop. */
export type Search = Test | Join | { readonly kind: "not"; readonly term: Search };

export interface Test {
  readonly kind: "test";
  readonly path: string;
  readonly operator: Operator;
  readonly value: string | null;
  /** Written without quotes, so that `null` may mean NULL. */
  readonly bare: boolean;
  /** Where its parts start in the expression. The tree form has no positions. */
  readonly at?: { readonly path: number; readonly value: number };
}

export interface Join {
  readonly kind: "join";
  readonly operator: "&&" | "||";
  readonly left: Search;
  readonly right: Search;
}

import type { Query } from "./types.js";

export interface GroupQuery<T, Schema> extends Pick<Query<T, Schema>, "where" | "search" | "limit" | "offset"> {
  by: readonly object[];
  timeZone?: string | undefined;
  having?: object | undefined;
  orderBy?: object | undefined;
  sum?: readonly string[] | undefined;
  avg?: readonly string[] | undefined;
  min?: readonly string[] | undefined;
  max?: readonly string[] | undefined;
}

export type Group<_T, _Schema, _Q> = { key: Record<string, unknown>; count: number };

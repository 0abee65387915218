import type { Link } from "../../model/model.js";
import type { Read } from "../../plan/plan.js";
import type { Meter } from "../../sql/compile/query.js";
import type { Backend, Runner } from "../backend.js";
import type { Allowance } from "./allowance.js";
import type { LoadOptions } from "./load-options.js";
import type { Asker, Loaders, StoredRow } from "./loaders.js";

/** What a batched level borrows from the reader that it is a part of. */
export interface Reading {
  readonly backend: Backend;
  readonly runner: Runner;
  readonly allowance: Allowance;
  readonly loaders: Loaders;
  meterFor(options: LoadOptions): Meter | undefined;
  /** The output of a read for each asker, by whichever way suits that read. */
  level(read: Read, link: Link, askers: readonly Asker[], options: LoadOptions): Promise<unknown[]>;
}

const NO_CAP = 2 ** 48;

/** Each parent may fetch one row past its page. Reaching the cap therefore proves the limit passed. */
export function rowCapFor({ backend }: Reading, keys: readonly StoredRow[], { counted }: LoadOptions): number {
  return counted ? backend.limits.rows + keys.length + 1 : NO_CAP;
}

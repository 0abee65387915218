import type { Logger } from "../common/log.js";
import type { Backend } from "../execute/backend.js";
import type { GetOptionSettings } from "../option/plan-option.js";
import type { Rules } from "../plan/policy.js";
import type { Database } from "../sql/driver/database.js";
import type { WriteSupport } from "../sql/write/write-dialect.js";

/** What all units of work on one database share, for as long as its model stands. */
export interface Engine extends Backend {
  readonly database: Database;
  readonly writable: boolean;
  readonly writes: WriteSupport;
  /** Undefined where `Idempotency-Key` is ignored. With `needsClaims`, an anonymous caller may send none. */
  readonly idempotency: { readonly keepSeconds: number; readonly needsClaims: boolean } | undefined;
  /** Undefined where there is no policy, and everything is allowed. */
  readonly rules: Rules | undefined;
  readonly getOption: GetOptionSettings;
  readonly log: Logger;
  readonly slowQueryMs: number;
  /** Called after each commit of a unit of work that may write. */
  readonly onCommit?: (() => void) | undefined;
}

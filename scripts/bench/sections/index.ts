import type { Measure } from "./findings.js";
import { queuedInserts } from "./inserts.js";
import { ownRules, sharedQueries } from "./live.js";
import { manyToMany, reloading } from "./model.js";
import { ginIndexes, grouping } from "./queries.js";
import { indexedSearch, paging, tenTimesTheRows } from "./scaling.js";
import { slowRead, workersMetrics } from "./serving.js";
import { startUp } from "./start-up.js";
import { lastItems, rowSecurity } from "./tenants.js";

/** The benchmark's sections other than the contest with the peers, each with its cases. */
export const SECTIONS: Record<string, Record<string, Measure>> = {
  scaling: { paging, search: indexedSearch, "ten-times": tenTimesTheRows, "start-up": startUp },
  serving: { "slow-read": slowRead, workers: workersMetrics },
  model: { "many-to-many": manyToMany, reload: reloading },
  queries: { groups: grouping, gin: ginIndexes },
  writes: { inserts: queuedInserts, "last-items": lastItems, "row-security": rowSecurity },
  live: { "shared-queries": sharedQueries, "own-rules": ownRules },
};

import type { Measure } from "./findings.js";
import { queuedInserts } from "./inserts.js";
import { indexedSearch, paging, tenTimesTheRows } from "./scaling.js";
import { slowRead, workersMetrics } from "./serving.js";
import { startUp } from "./start-up.js";

/** The benchmark's sections other than the contest with the peers, each with its cases. */
export const SECTIONS: Record<string, Record<string, Measure>> = {
  scaling: { paging, search: indexedSearch, "ten-times": tenTimesTheRows, "start-up": startUp },
  serving: { "slow-read": slowRead, workers: workersMetrics },
  writes: { inserts: queuedInserts },
};

import assert from "node:assert/strict";
import { createGateway, type UnitOfWork } from "ambo-gateway";
import { scaled, withExample } from "../../support/example-data.js";
import { median, millisecondsOf, rounded } from "../../support/figures.js";
import { countRows } from "../../support/sql.js";
import { newRequest } from "../requests/shared.js";
import { latencyRatio, type Measure, turnsOf } from "./findings.js";

const add = (work: UnitOfWork, at: number): void =>
  void work.repository("PrayerRequest").add(newRequest(1 + (at % 1_000)));

export const queuedInserts: Measure = (engine, conditions) =>
  withExample(engine, scaled(0.05), async (database) => {
    const rows = turnsOf(10_000, conditions);
    const gateway = await createGateway({ database, writable: true, log: { level: "error" } });
    const timed = async (insert: () => Promise<void>): Promise<number> => {
      const before = await countRows(database, "prayer_requests");
      const ms = await millisecondsOf(insert);
      assert.equal(await countRows(database, "prayer_requests"), before + rows, "Some rows were not stored.");
      return ms;
    };
    const together = (): Promise<void> =>
      gateway.unitOfWork((work) => {
        for (let at = 0; at < rows; at++) add(work, at);
      });
    const apart = async (): Promise<void> => {
      for (let at = 0; at < rows; at++) await gateway.unitOfWork((work) => add(work, at));
    };
    try {
      const ms = [
        median([await timed(together), await timed(together), await timed(together)]),
        await timed(apart),
      ] as const;
      return [
        latencyRatio(`${rounded(rows)} inserts: queued in one unit of work, then in one each`, ms, { atLeast: 10 }),
      ];
    } finally {
      await gateway.close();
    }
  });

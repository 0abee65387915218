import { join } from "node:path";
import { withFolder } from "../../support/example-data.js";
import { median, times } from "../../support/figures.js";
import { runSql } from "../../support/sql.js";
import { withServe } from "./command.js";
import { latencyRatio, type Measure, turnsOf } from "./findings.js";

const TABLES = 200;

const table = (at: number): string => `
  create table kind${at}_items (
    id integer primary key, name text not null, note text, price numeric, rank integer, made datetime, active boolean,
    parent_id integer references kind${(at + 1) % TABLES}_items, owner_id integer references kind${(at + 7) % TABLES}_items);
  create index parent${at} on kind${at}_items (parent_id);`;

export const startUp: Measure = async (engine, conditions) => {
  if (engine !== "sqlite") return [];
  return withFolder(async (folder) => {
    const file = join(folder, "tables.db");
    await runSql(file, `begin; ${times(TABLES, table).join("")} commit`);
    const untilReady = (args: string[], checkout?: string): Promise<number> => {
      const startedAt = performance.now();
      return withServe(folder, args, () => performance.now() - startedAt, checkout);
    };
    // The first start of the example also makes its data.
    await untilReady([]);
    const [example, many, released]: [number[], number[], number[]] = [[], [], []];
    for (let turn = 0; turn < turnsOf(3, conditions); turn++) {
      example.push(await untilReady([]));
      many.push(await untilReady([file, "--writable"]));
      if (conditions.release) released.push(await untilReady([file, "--writable"], conditions.release));
    }
    return [
      latencyRatio(
        `Start-up, writable: the example, then ${TABLES} tables of 9 columns`,
        [median(example), median(many)],
        { atMost: 3 },
      ),
      ...(conditions.release
        ? [
            latencyRatio(
              "Start-up on those tables: the last release, then this one",
              [median(released), median(many)],
              { atMost: 1.5 },
            ),
          ]
        : []),
    ];
  });
};

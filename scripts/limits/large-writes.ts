import { ENGINE_NAMES, engineOf } from "../support/example-tables.js";
import { judged, keeps, rounded, times } from "../support/figures.js";
import { HEAP_MB, startGateway } from "../support/gateway.js";
import { askField, graphqlRequest } from "../support/http.js";
import { withServer } from "../support/server-process.js";
import { countRows, runSql } from "../support/sql.js";
import type { Checked } from "./refusals.js";

const LINEAR = { atMost: 10 };

export const WRITE_HEADINGS = ["Growth of resident memory (MB)", "10,000 rows", "100,000 rows", "Ratio", "Target"];

/** How far a new gateway's resident memory rises while one mutation stores that many rows and returns their keys. */
function growthInMegabytes(database: string, rows: number): Promise<number> {
  const create = (count: number) =>
    graphqlRequest("mutation ($inputs: [ReadingCreateInput!]!) { createReadings(inputs: $inputs) { id } }", {
      inputs: times(count, (at) => ({ sensor: `Sensor ${at}`, value: at })),
    });
  // The deadline is not what is checked here, and a busy machine may need longer.
  return withServer(
    startGateway({ database, writable: true, limits: { timeoutMs: 120_000 } }, HEAP_MB),
    async (gateway) => {
      await askField(gateway.port, create(10));
      const [stored, { rss }] = [await countRows(database, "readings"), await gateway.memory()];
      const answered = (await askField(gateway.port, create(rows))).length;
      const added = (await countRows(database, "readings")) - stored;
      if (answered !== rows || added !== rows)
        throw new Error(`Of ${rows} rows, ${added} were stored and ${answered} returned.`);
      return (await gateway.peakMegabytes()) - rss / 2 ** 20;
    },
  );
}

export async function checkLargeWrites(database: string): Promise<Checked> {
  const engine = engineOf(database);
  const key = engine === "sqlite" ? "integer" : "serial";
  await runSql(database, `create table readings (id ${key} primary key, sensor text not null, value integer not null)`);
  const what = `One mutation on ${ENGINE_NAMES[engine]}`;
  try {
    const [small, large] = [await growthInMegabytes(database, 10_000), await growthInMegabytes(database, 100_000)];
    const ratio = large / Math.max(small, 0);
    return {
      passed: keeps(ratio, LINEAR),
      cells: [what, rounded(small), rounded(large), `${rounded(ratio)}×`, judged(ratio, LINEAR)],
    };
  } catch (error) {
    return { passed: false, cells: [what, "", "", "", `**fails**: ${(error as Error).message}`] };
  }
}

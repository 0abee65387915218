import { postgres } from "./postgres.js";
import { sqlite } from "./sqlite.js";

/**
 * The engines that the behavioural suite runs on: `describe.each(engines)("… on $name", (engine) => …)`.
 * `engine.create` takes one SQL script for all, or `{ sqlite, postgres }`. ENGINE=postgres npm test runs on one.
 */
export const engines = [sqlite, postgres].filter(({ name }) => !process.env.ENGINE || name === process.env.ENGINE);

if (engines.length === 0) throw new Error(`ENGINE is "${process.env.ENGINE}". Give "sqlite" or "postgres".`);

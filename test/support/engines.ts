import { sqlite } from "./sqlite.js";

/**
 * The engines that the behavioural suite runs on: `describe.each(engines)("… on $name", (engine) => …)`.
 * `engine.create` takes one SQL script for all, or `{ sqlite, postgres }`.
 */
export const engines = [sqlite];

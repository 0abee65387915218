import fc from "fast-check";
import { afterAll } from "vitest";
import { runCleanups } from "./cleanup.js";

// SEED=123 npm test explores other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 2021) });
afterAll(runCleanups);

import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

// These install from the registry and take minutes, so `npm test` leaves them to `npm run test:package`.
export default defineConfig({
  ...base,
  test: {
    include: ["test/package/*.check.ts"],
    setupFiles: base.test.setupFiles,
    fileParallelism: false,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});

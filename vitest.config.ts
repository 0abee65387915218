import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^ambo-gateway$/, replacement: here("src/index.ts") },
      { find: /^ambo-gateway\/getoption$/, replacement: here("src/getoption/client/index.ts") },
      // Vite would pick graphql's ES build, and Node gives Apollo the CommonJS one. Their types do not mix.
      { find: /^graphql$/, replacement: here("node_modules/graphql/index.js") },
    ],
  },
  oxc: { decorator: { legacy: true } },
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/postgres-setup.ts"],
    setupFiles: ["test/support/setup.ts"],
    // The tests often wait for a server or a child process, so no core need be kept free.
    maxWorkers: "100%",
    expect: { requireAssertions: true },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

import { defineConfig } from "drizzle-kit";

// After a change to the tables: npx drizzle-kit generate --config schema/sqlite/drizzle.config.ts
export default defineConfig({
  dialect: "sqlite",
  schema: "./schema/sqlite/tables.ts",
  out: "./schema/sqlite/migrations",
});

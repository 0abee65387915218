import { defineConfig } from "drizzle-kit";

// After a change to the tables: npx drizzle-kit generate --config schema/postgres/drizzle.config.ts
export default defineConfig({
  dialect: "postgresql",
  schema: "./schema/postgres/tables.ts",
  out: "./schema/postgres/migrations",
});

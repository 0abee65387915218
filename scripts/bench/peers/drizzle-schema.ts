import Database from "better-sqlite3";
import { buildSchema } from "drizzle-graphql";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { exampleTables } from "../../support/example-data.mjs";

export async function drizzleGraphqlSchema(file) {
  const database = drizzle(new Database(file, { readonly: true }), { schema: await exampleTables(file) });
  return buildSchema(database, { mutations: false }).schema;
}

import { buildSchema } from "drizzle-graphql";
import { extendSchema, type GraphQLObjectType, type GraphQLSchema, parse } from "graphql";
import { engineOf, exampleTables } from "../../support/example-tables.js";

async function connect(database: string) {
  const schema = await exampleTables(database);
  if (engineOf(database) === "postgres")
    return (await import("drizzle-orm/node-postgres")).drizzle(database, { schema });
  const { durableSqlite } = await import("../servers/durable-sqlite.js");
  return (await import("drizzle-orm/better-sqlite3")).drizzle(durableSqlite(database), { schema });
}

/** The type that drizzle-graphql gives to the members under a church. */
const MEMBER = "ChurchesMembersRelation";

export async function drizzleGraphqlSchema(database: string): Promise<GraphQLSchema> {
  const schema = extendSchema(
    buildSchema(await connect(database)).schema,
    parse(`extend type ${MEMBER} { handle: String! }`),
  );
  const { handle } = (schema.getType(MEMBER) as GraphQLObjectType).getFields();
  if (handle) handle.resolve = (member) => `@${member.username}`;
  return schema;
}

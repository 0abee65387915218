import sqlGraphql from "@platformatic/sql-graphql";
import sqlMapper from "@platformatic/sql-mapper";
import Fastify from "fastify";
import { engineOf } from "../../support/example-tables.js";
import { portOf, type Started } from "../../support/host.js";

export async function start({ database }: { database: string }): Promise<Started> {
  const isSqlite = engineOf(database) === "sqlite";
  const app = Fastify();
  await app.register(sqlMapper.plugin, {
    connectionString: isSqlite ? `sqlite://${database}` : database,
    ignore: { __drizzle_migrations: true, sqlite_stat1: true, sqlite_stat4: true, church_example_migrations: true },
    async onDatabaseLoad(connection, sql) {
      if (isSqlite) await connection.query(sql`pragma synchronous = full`);
    },
  });
  const options = {
    graphiql: false,
    // Mercurius compiles a document with graphql-jit once it has run this often.
    jit: 1,
    schema: "extend type Member { handle: String! }",
    resolvers: { Member: { handle: (member: { username: string }) => `@${member.username}` } },
  };
  // The package's types describe a default export that its CommonJS does not have.
  await app.register(sqlGraphql as unknown as typeof sqlGraphql.default, options);
  await app.listen({ host: "127.0.0.1", port: 0 });
  return portOf(app.server);
}

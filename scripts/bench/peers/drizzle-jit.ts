import Fastify from "fastify";
import { parse, validate } from "graphql";
import { compileQuery } from "graphql-jit";
import { drizzleGraphqlSchema } from "./drizzle-schema.mjs";

export async function start(database) {
  const schema = await drizzleGraphqlSchema(database);
  const compiled = new Map();
  const app = Fastify();
  app.post("/graphql", async ({ body: { query, variables } }) => {
    if (!compiled.has(query)) {
      const document = parse(query);
      const errors = validate(schema, document);
      if (errors.length > 0) return { errors };
      compiled.set(query, compileQuery(schema, document));
    }
    return compiled.get(query).query({}, {}, variables);
  });
  await app.listen({ host: "127.0.0.1", port: 0 });
  return app.server.address().port;
}

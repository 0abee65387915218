import Fastify from "fastify";
import { parse, validate } from "graphql";
import { type CompiledQuery, compileQuery, isCompiledQuery } from "graphql-jit";
import { portOf, type Started } from "../../support/host.js";
import { drizzleGraphqlSchema } from "./drizzle-schema.js";

export async function start({ database }: { database: string }): Promise<Started> {
  const schema = await drizzleGraphqlSchema(database);
  const compiled = new Map<string, CompiledQuery>();
  const app = Fastify();
  app.post<{ Body: { query: string; variables?: Record<string, unknown> } }>(
    "/graphql",
    async ({ body: { query, variables } }) => {
      if (!compiled.has(query)) {
        const document = parse(query);
        const errors = validate(schema, document);
        if (errors.length > 0) return { errors };
        const result = compileQuery(schema, document);
        if (!isCompiledQuery(result)) return result;
        compiled.set(query, result);
      }
      return compiled.get(query)?.query({}, {}, variables);
    },
  );
  await app.listen({ host: "127.0.0.1", port: 0 });
  return portOf(app.server);
}

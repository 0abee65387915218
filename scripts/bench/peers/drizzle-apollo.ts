import { ApolloServer } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import fastifyApollo from "@as-integrations/fastify";
import Fastify from "fastify";
import { portOf, type Started } from "../../support/host.js";
import { drizzleGraphqlSchema } from "./drizzle-schema.js";

/** Apollo at its fastest: behind Fastify, and without the cache-control plugin, which wraps every field. */
export async function start({ database }: { database: string }): Promise<Started> {
  const apollo = new ApolloServer({
    schema: await drizzleGraphqlSchema(database),
    plugins: [
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
    ],
  });
  await apollo.start();
  const app = Fastify();
  await app.register(fastifyApollo(apollo));
  await app.listen({ host: "127.0.0.1", port: 0 });
  return portOf(app.server);
}

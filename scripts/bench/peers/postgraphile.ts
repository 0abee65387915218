import { createServer } from "node:http";
import { PgAggregatesPreset } from "@graphile/pg-aggregates";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { lambda, type Step } from "postgraphile/grafast";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";
import { extendSchema } from "postgraphile/utils";
import { PostGraphileConnectionFilterPreset } from "postgraphile-plugin-connection-filter";
import { listenOnLoopback, type Started } from "../../support/host.js";

const toHandle = (username: string): string => `@${username}`;

const handle = extendSchema(() => ({
  typeDefs: "extend type Member { handle: String! }",
  objects: {
    Member: {
      plans: {
        handle: ($member: Step & { get(column: string): Step<string> }) =>
          lambda($member.get("username"), toHandle, true),
      },
    },
  },
}));

export async function start({ database }: { database: string }): Promise<Started> {
  const instance = postgraphile({
    extends: [PostGraphileAmberPreset, PostGraphileConnectionFilterPreset, PgAggregatesPreset],
    plugins: [handle],
    pgServices: [makePgService({ connectionString: database, schemas: ["public"], pubsub: false })],
    grafserv: { graphiql: false, watch: false, websockets: false },
  });
  await instance.getSchema();
  const server = createServer();
  await instance.createServ(grafserv).addTo(server);
  return listenOnLoopback(server);
}

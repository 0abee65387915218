import { createServer } from "node:http";
import SchemaBuilder from "@pothos/core";
import DrizzlePlugin from "@pothos/plugin-drizzle";
import RelayPlugin from "@pothos/plugin-relay";
import { count, eq, type SQL, type SQLWrapper, sql, sum } from "drizzle-orm";
import type { GraphQLSchema } from "graphql";
import { createYoga } from "graphql-yoga";
import { engineOf } from "../../support/example-tables.js";
import { listenOnLoopback, type Started } from "../../support/host.js";
import { type Connected, connect } from "./database.js";

const BY_KEY = { id: "asc" } as const;

function schemaOver({ client, tables, relations, getTableConfig }: Connected, like: "like" | "ilike"): GraphQLSchema {
  const builder = new SchemaBuilder<{ DrizzleRelations: Connected["relations"] }>({
    plugins: [RelayPlugin, DrizzlePlugin],
    relay: { idFieldName: "nodeId" },
    drizzle: { client, getTableConfig, relations },
  });

  const overMembers = (total: SQL, churchId: SQLWrapper): SQL =>
    sql`(select ${total} from ${tables.members} where ${tables.members.churchId} = ${churchId})`;

  const Church = builder.drizzleNode("churches", {
    name: "Church",
    id: { column: (church) => church.id },
    select: {},
    fields: (t) => ({
      id: t.exposeInt("id"),
      name: t.exposeString("name"),
      alias: t.exposeString("alias"),
      state: t.exposeString("state"),
      country: t.exposeString("country"),
      members: t.relation("members", {
        args: { limit: t.arg.int({ required: true }) },
        query: ({ limit }) => ({ limit, orderBy: BY_KEY }),
      }),
      membersConnection: t.relatedConnection("members"),
      // The plugin's `relatedCount` writes broken SQL with this version of Drizzle.
      count: t.float({
        select: { extras: { count: (church) => overMembers(count(), church.id) } },
        resolve: (church) => Number(church.count),
      }),
      sum: t.float({
        select: { extras: { sum: (church) => overMembers(sum(tables.members.id), church.id) } },
        resolve: (church) => Number(church.sum),
      }),
    }),
  });

  builder.drizzleNode("members", {
    name: "Member",
    id: { column: (member) => member.id },
    select: {},
    fields: (t) => ({
      id: t.exposeInt("id"),
      email: t.exposeString("email"),
      username: t.exposeString("username"),
      handle: t.string({ select: { columns: { username: true } }, resolve: (member) => `@${member.username}` }),
      church: t.relation("church"),
      prayerRequests: t.relation("prayerRequests", {
        args: { limit: t.arg.int({ required: true }) },
        query: ({ limit }) => ({ limit, orderBy: BY_KEY }),
      }),
    }),
  });

  builder.drizzleObject("prayerRequests", {
    name: "PrayerRequest",
    select: {},
    fields: (t) => ({
      id: t.exposeInt("id"),
      requestNo: t.exposeInt("requestNo"),
      subject: t.exposeString("subject"),
      postedOn: t.string({
        select: { columns: { postedOn: true } },
        resolve: (request) => request.postedOn.toISOString(),
      }),
      member: t.relation("member"),
    }),
  });

  builder.queryType({
    fields: (t) => ({
      church: t.drizzleField({
        type: Church,
        args: { id: t.arg.int({ required: true }) },
        resolve: (query, _, { id }) => client.query.churches.findFirst(query({ where: { id } })),
      }),
      churches: t.drizzleField({
        type: ["churches"],
        args: { afterId: t.arg.int({ required: true }), limit: t.arg.int({ required: true }) },
        resolve: (query, _, { afterId, limit }) =>
          client.query.churches.findMany(query({ where: { id: { gt: afterId } }, limit, orderBy: BY_KEY })),
      }),
      churchesConnection: t.drizzleConnection({
        type: "churches",
        args: { afterId: t.arg.int({ required: true }) },
        resolve: (query, _, { afterId }) => client.query.churches.findMany(query({ where: { id: { gt: afterId } } })),
      }),
      members: t.drizzleField({
        type: ["members"],
        args: { emailContains: t.arg.string({ required: true }), limit: t.arg.int({ required: true }) },
        resolve: (query, _, { emailContains, limit }) =>
          client.query.members.findMany(
            query({ where: { email: { [like]: `%${emailContains}%` } }, limit, orderBy: BY_KEY }),
          ),
      }),
      feed: t.drizzleConnection({
        type: "prayerRequests",
        resolve: (query) => client.query.prayerRequests.findMany(query({ orderBy: { postedOn: "desc" } })),
      }),
    }),
  });

  // A row that a write returned would be read again if it had the tables' own types, so these are plain objects.
  const NewRequest = builder.objectRef<{ id: number; requestNo: number; subject: string }>("NewRequest").implement({
    fields: (t) => ({ id: t.exposeInt("id"), requestNo: t.exposeInt("requestNo"), subject: t.exposeString("subject") }),
  });
  const RenamedChurch = builder.objectRef<{ id: number; alias: string | null }>("RenamedChurch").implement({
    fields: (t) => ({ id: t.exposeInt("id"), alias: t.exposeString("alias") }),
  });

  builder.mutationType({
    fields: (t) => ({
      createPrayerRequest: t.field({
        type: NewRequest,
        args: {
          memberId: t.arg.int({ required: true }),
          requestNo: t.arg.int({ required: true }),
          subject: t.arg.string({ required: true }),
        },
        resolve: async (_, row) =>
          (
            await client
              .insert(tables.prayerRequests)
              .values({ ...row })
              .returning()
          )[0],
      }),
      setAlias: t.field({
        type: RenamedChurch,
        args: { id: t.arg.int({ required: true }), alias: t.arg.string({ required: true }) },
        resolve: async (_, { id, alias }) =>
          (await client.update(tables.churches).set({ alias }).where(eq(tables.churches.id, id)).returning())[0],
      }),
    }),
  });

  return builder.toSchema();
}

export async function start({ database }: { database: string }): Promise<Started> {
  const schema = schemaOver(await connect(database), engineOf(database) === "sqlite" ? "like" : "ilike");
  return listenOnLoopback(createServer(createYoga({ schema, graphiql: false, landingPage: false })));
}

import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { createGatewayRuntime } from "@graphql-hive/gateway-runtime";
import { composeServices } from "@theguild/federation-composition";
import { Needs, typeOf } from "ambo-gateway";
import { buildSchema, graphql, parse } from "graphql";
import { FieldResolver, Resolver, Root } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { ADA, GUARDED, startBlog } from "../plan/blog.js";
import { afterFile } from "../support/cleanup.js";
import { engines } from "../support/engines.js";
import { clientOf } from "../support/gateway.js";

@Resolver(() => typeOf("Author"))
class Initials {
  @FieldResolver(() => String)
  @Needs("name")
  initial(@Root() author) {
    return author.name[0];
  }
}

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  afterFile(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A second subgraph, which refers to Ambo's posts and gives them a field. */
async function startPrizes() {
  const types = (key) => `
    type Post ${key} { id: Int! stars: Int }
    type Prize { name: String! post: Post }
    type Query { prizes: [Prize!]! }`;
  const schema = buildSchema(
    `${types("")} scalar _Any union _Entity = Post extend type Query { _entities(representations: [_Any!]!): [_Entity]! }`,
  );
  const rootValue = {
    prizes: [3, 1, 4].map((id) => ({ name: `Prize ${id}`, post: { id } })),
    _entities: ({ representations }) => representations.map((post) => ({ ...post, stars: post.id * 10 })),
  };
  const url = await listen(async (request, response) => {
    const { query, variables } = await json(request);
    const result = await graphql({ schema, rootValue, source: query, variableValues: variables });
    response.setHeader("content-type", "application/json").end(JSON.stringify(result));
  });
  const link = 'extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])';
  return { name: "prizes", url, typeDefs: parse(link + types('@key(fields: "id")')) };
}

describe.each(engines)("federation on $name", (engine) => {
  let blog;
  beforeAll(async () => {
    blog = await startBlog(engine, {
      ...GUARDED,
      federation: true,
      workbench: true,
      integers: "Int",
      writable: true,
      resolvers: [Initials],
    });
  });

  test("it composes with another subgraph, and a gateway joins the two in both directions", async () => {
    const { _service } = await blog.data("{ _service { sdl } }");
    const composed = composeServices([
      { name: "blog", url: `${blog.url}/graphql`, typeDefs: parse(_service.sdl) },
      await startPrizes(),
    ]);
    expect(composed.errors).toBeUndefined();
    const runtime = createGatewayRuntime({ supergraph: composed.supergraphSdl, logging: false, maskedErrors: false });
    afterFile(() => runtime[Symbol.asyncDispose]());
    const data = await clientOf(await listen(runtime)).data(`{
      prizes { post { id author { initial } } }
      posts(first: 2) { nodes { title stars } } }`);
    expect(data).toEqual({
      // The last is a draft, which the policy hides from an anonymous caller.
      prizes: [
        { post: { id: 3, author: { initial: "B" } } },
        { post: { id: 1, author: { initial: "A" } } },
        { post: { id: 4, author: null } },
      ],
      posts: {
        nodes: [
          { title: "Ada public", stars: 10 },
          { title: "Bola public", stars: 30 },
        ],
      },
    });
  });

  test("_entities reads each type in one statement, in order and under the policy", async () => {
    const representations = [
      ["Post", 2],
      ["Author", 2],
      ["Post", 4],
      ["Post", 1],
      ["Author", 1],
      ["Secret", 1],
      ["Score", 1],
      ["Post", "x"],
    ].map(([__typename, id]) => ({ __typename, id }));
    const { data, errors, statements } = await blog.graphql(
      "query ($representations: [_Any!]!) { _entities(representations: $representations) { ... on Post { title } ... on Author { initial } } }",
      { representations },
      ADA,
    );
    expect(data._entities).toEqual([
      { title: "Ada draft" },
      { initial: "B" },
      null,
      { title: "Ada public" },
      { initial: "A" },
      null,
      null,
      null,
    ]);
    expect(errors.map(({ path, extensions }) => [path[1], extensions.code])).toEqual([
      [5, "FORBIDDEN"],
      [6, "BAD_INPUT"],
      [7, "BAD_INPUT"],
    ]);
    expect(statements).toHaveLength(2);
  });
});

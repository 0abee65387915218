import { AmboError, connectionArgsOf, connectionOf, Needs, typeOf } from "ambo-gateway";
import fc from "fast-check";
import { responsePathAsArray } from "graphql";
import {
  Arg,
  Args,
  Ctx,
  createUnionType,
  Field,
  FieldResolver,
  Info,
  Int,
  ObjectType,
  Query,
  Resolver,
  Root,
  UseMiddleware,
} from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { LEAGUE } from "../execute/read/league.js";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

// With `execution: "batched"`, graphql-js resolves every field. That is the judge of Ambo's own executor.

@ObjectType()
class Medal {
  @Field(() => Int) rank;
  @Field(() => typeOf("Player"), { nullable: true }) holder;
}

const Prize = createUnionType({
  name: "Prize",
  types: () => [Medal, typeOf("Team")],
  resolveType: async (value) => ("rank" in value ? "Medal" : "Team"),
});

const refuse = (id) => new AmboError("FORBIDDEN", `Not ${id}.`);

@Resolver(() => typeOf("Player"))
class PlayerFields {
  @FieldResolver(() => String, { nullable: true })
  @Needs("name", "joined", "weight", "active")
  card(@Root() player, @Info() info) {
    return JSON.stringify([player, responsePathAsArray(info.path)]);
  }

  @FieldResolver(() => Int, { nullable: true })
  @Needs()
  @UseMiddleware(async (_, next) => 10 * (await next()))
  shaky(@Root() { id }, @Arg("by", () => Int, { defaultValue: 3 }) by) {
    if (id % by === 0) throw refuse(id);
    return id;
  }

  @FieldResolver(() => Int)
  strict(@Root() { id }) {
    return id % 7 === 0 ? null : id === 11 ? "no number" : id;
  }

  @FieldResolver(() => [Int], { nullable: "items" })
  @Needs()
  async late(@Root() { id }) {
    if (id === 5) throw refuse(id);
    return [Promise.resolve(id), id % 4 === 0 ? refuse(id) : null];
  }

  @FieldResolver(() => typeOf("Player"), { nullable: true })
  @Needs("mentorId")
  coach(@Root() { mentorId }, @Ctx() { work }) {
    return mentorId && work.repository("Player").get(mentorId, { select: ["id", "teamId"] });
  }

  @FieldResolver(() => Prize)
  @Needs()
  prize(@Root() { id }) {
    return id % 2 === 0 ? { rank: id, holder: { id } } : { id: 1 };
  }

  @FieldResolver(() => connectionOf("Player"))
  @Needs()
  pupils(@Root() { id }, @Args(() => connectionArgsOf("Player")) args, @Ctx() { work }) {
    return work.repository("Player").connection(args, { mentorId: { eq: id } });
  }

  @Query(() => [typeOf("Player")])
  stars(@Ctx() { work }) {
    return work.repository("Player").find({ limit: 3 });
  }
}

const operations = fc.infiniteStream(fc.noBias(fc.nat(9_999))).map((stream) => {
  let aliases = 0;
  const pick = (items) => items[stream.next().value % items.length];
  const some = (makers) =>
    `{ ${Array.from({ length: pick([1, 2, 3]) }, () => `a${aliases++}: ${pick(makers)()}`).join(" ")} }`;
  const leaves = (...names) => names.map((name) => () => name);
  const players = (name, depth) => () =>
    `${name}(${pick(["first", "last"])}: ${pick([2, 4, 7])}) ${some([
      () => `nodes ${player(depth)}`,
      () => `edges { cursor node ${player(depth)} }`,
      () => `nodes ${player(depth)}`,
      ...leaves("totalCount", "pageInfo { hasNextPage endCursor }", "aggregate { sum { score } }"),
    ])}`;
  const team = (depth) =>
    some([...leaves("name", "nodeId"), players("playersByTeam", depth - 1), players("playersByClub", depth - 1)]);
  const player = (depth) =>
    some([
      ...leaves("name", "joined", "nodeId", "__typename", "card", "shaky", "shaky(by: 2)", "strict", "late"),
      ...(depth > 0
        ? [
            () => `coach ${player(depth - 1)}`,
            () => `mentor ${player(depth - 1)}`,
            () => `team ${team(depth)}`,
            () => `prize { __typename ... on Medal { rank holder ${player(depth - 1)} } ... on Team ${team(depth)} }`,
            players("pupils", depth - 1),
            players("playersByMentor", depth - 1),
          ]
        : []),
    ]);
  const nodeId = (type) => Buffer.from(JSON.stringify([1, type, pick([1, 3, 7])])).toString("base64url");
  const node = () =>
    `node(nodeId: "${nodeId(pick(["Player", "Team"]))}") { ... on Player ${player(1)} ... on Team ${team(1)} }`;
  return pick([
    () => some([players("players", 2), () => `stars ${player(2)}`, () => `team(id: 1) ${team(2)}`, node]),
    () => some([players("players", 2)]),
    () => `mutation { updatePlayer(id: ${pick([1, 2, 3])}, input: { score: 5 }) ${player(2)} }`,
  ])();
});

/** Of several errors that null one place, which is reported depends on timing. So those are compared by that place. */
function outcome({ data, errors = [] }) {
  const placed = errors.map((error) => {
    let value = data;
    const place = [];
    for (const step of error.path) {
      if (value === null) return JSON.stringify(place);
      value = value[step];
      place.push(step);
    }
    return JSON.stringify([error.path, error.locations, error.extensions, error.message.replace(/id [\w-]{36}/, "")]);
  });
  return { data: JSON.stringify(data), errors: [...new Set(placed)].sort() };
}

describe.each(engines)("hand-written fields in fused answers on $name", (engine) => {
  let database;
  let mixed;
  let judge;
  beforeAll(async () => {
    database = await engine.create(LEAGUE);
    const config = {
      database: database.location,
      resolvers: [PlayerFields],
      writable: true,
      limits: { timeoutMs: 100_000 },
    };
    [mixed, judge] = [await startGateway(config), await startGateway({ ...config, execution: "batched" })];
  });

  test("give graphql-js's data, errors and nulls", async () => {
    const seen = { clean: 0, failed: 0, spared: 0 };
    const agrees = async (operation) => {
      const [answer, expected] = [await mixed.graphql(operation), await judge.graphql(operation)];
      expect(expected.status).toBe(200);
      expect(outcome(answer)).toEqual(outcome(expected));
      seen[answer.errors ? "failed" : "clean"]++;
      seen.spared += Number(answer.statements.length < expected.statements.length);
    };
    await fc.assert(fc.asyncProperty(operations, agrees), { numRuns: 120, endOnFailure: true });
    for (const count of Object.values(seen)) expect(count).toBeGreaterThan(10);
  });

  test("cost no further statement, at any depth", async () => {
    const { data, statements } = await mixed.graphql(
      "{ teams { nodes { playersByTeam(first: 5) { totalCount edges { cursor node { card mentor { card } } } } } } }",
    );
    expect(JSON.parse(data.teams.nodes[0].playersByTeam.edges[0].node.card)[1]).toEqual([
      "teams",
      "nodes",
      0,
      "playersByTeam",
      "edges",
      0,
      "node",
      "card",
    ]);
    expect(statements).toHaveLength(1);
  });

  test("what is generated beneath returned rows, or beneath a level that is batched, is one statement", async () => {
    const beneath = "playersByMentor(first: 3) { nodes { name team { name } badges(first: 2) { nodes { name } } } }";
    expect((await mixed.graphql(`{ stars { ${beneath} } }`)).statements).toHaveLength(2);
    const unindexed = `{ teams { nodes { playersByClub(first: 3) { nodes { ${beneath} } } } } }`;
    expect((await mixed.graphql(unindexed)).statements).toHaveLength(3);
  });

  test("a document that is run again follows its new variables", async () => {
    const query = `query ($id: ${engine.name === "sqlite" ? "BigInt" : "Int"}!, $more: Boolean!, $size: Int) {
      player(id: $id) { id card @include(if: $more) team { playersByTeam(first: $size) { nodes { id } } } } }`;
    for (const [id, more, size] of [
      [1, true, 1],
      [2, false, 2],
      [2, true, 0],
      [1, false, 3],
    ]) {
      const variables = { id, more, size };
      const { player } = await mixed.data(query, variables);
      expect(player).toEqual((await judge.data(query, variables)).player);
      expect([player.id, "card" in player]).toEqual([id, more]);
    }
  });
});

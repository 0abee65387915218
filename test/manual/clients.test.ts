import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { gql } from "@apollo/client";
import { codegen } from "@graphql-codegen/core";
import * as operations from "@graphql-codegen/typescript-operations";
import { parse } from "graphql";
import relay from "relay-runtime";
import { expect, test } from "vitest";
import { typeErrors } from "../repository/compile.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";
import { blocksOf, projectOf, save } from "./pages.js";

const example = temporaryFolder();
const { url, data } = await serveAmbo([], { cwd: example });
const sdl = (await runAmbo(["schema"], { cwd: example })).stdout;

const blocks = blocksOf("clients.md").map((it) => ({ ...it, text: it.text.replace("http://127.0.0.1:4000", url) }));
const cwd = projectOf(blocks);
save(cwd, { file: "schema.graphql", text: sdl });
save(cwd, { file: "relay.config.json", text: blocks.find((it) => it.language === "json").text });
await promisify(execFile)(createRequire(import.meta.url)("relay-compiler"), [], { cwd });
const load = (file) => import(join(cwd, file));

const { church } = await data("{ church(id: 6) { members(orderBy: [{ joinedOn: DESC }]) { nodes { id email } } } }");
const MEMBERS = church.members.nodes;
const rename = (id, email) => `mutation { updateMember(id: ${id}, input: { email: "${email}" }) { nodeId email } }`;

test("Relay pages through a connection, and refetches its parent by nodeId", async () => {
  const { environment } = await load("relay.ts");
  const [query, fragment, refetch] = await Promise.all(
    ["churchPageQuery", "churchPage_members", "churchPageMembersQuery"].map(
      async (name) => (await load(`__generated__/${name}.graphql.ts`)).default,
    ),
  );
  const fetched = (operation, variables) => relay.fetchQuery(environment, operation, variables).toPromise();
  const first = await fetched(query, { id: 6 });
  const shown = () => environment.lookup(relay.getSelector(fragment, first.church)).data;
  const emails = () => shown().members.edges.map(({ node }) => node.email);
  expect(emails()).toHaveLength(10);
  // What usePaginationFragment and useRefetchableFragment send.
  const { identifierField, identifierQueryVariableName } = fragment.metadata.refetch.identifierInfo;
  const identity = { [identifierQueryVariableName]: shown()[identifierField] };
  for (let page = 0; page < 9 && shown().members.pageInfo.hasNextPage; page++)
    await fetched(refetch, { ...identity, after: shown().members.pageInfo.endCursor });
  expect(emails()).toEqual(MEMBERS.map(({ email }) => email));
  expect(MEMBERS.length).toBeGreaterThan(10);

  await data(rename(MEMBERS[0].id, "relay@example.org"));
  await fetched(refetch, { ...identity, first: 2 });
  expect(emails()).toEqual(["relay@example.org", MEMBERS[1].email]);
  // Member 6 and church 6 share an `id`, and the store holds each under its own nodeId.
  expect(environment.getStore().getSource().get(identity.nodeId)).toMatchObject({ __typename: "Church", id: 6 });
});

test("Apollo Client joins pages, and a mutation updates a cached row that has no id", async () => {
  const { client } = await load("apollo.ts");
  const query = gql(`query ($after: String) { members(first: 2, after: $after) @connection(key: "all") {
    edges { cursor node { nodeId email } } pageInfo { hasNextPage endCursor } } }`);
  const { members } = (await client.query({ query })).data;
  await client.watchQuery({ query }).fetchMore({ variables: { after: members.pageInfo.endCursor } });
  await client.mutate({ mutation: gql(rename(4, "apollo@example.org")) });
  const { edges } = client.readQuery({ query }).members;
  expect([edges.length, edges[3].node.email]).toEqual([4, "apollo@example.org"]);
});

test("Apollo Client keeps unmarked pages apart, and the parts of a connection together", async () => {
  const { client } = await load("apollo.ts");
  const ask = async (source) => (await client.query({ query: gql(source) })).data;
  for (const size of ["first: 2", "first: 4", "last: 1"]) {
    const source = `{ members(${size}) { nodes { nodeId } } }`;
    expect(await ask(source)).toMatchObject(await data(source));
  }
  for (const list of ["members", "churches"]) {
    const count = `{ ${list} { totalCount } }`;
    await ask(count);
    await ask(`{ ${list} { nodes { nodeId } } }`);
    expect(client.readQuery({ query: gql(count) })).toMatchObject(await data(count));
  }
});

test("urql forgets a query after a mutation of its type", async () => {
  const { client } = await load("urql.ts");
  const email = async () => (await client.query("{ member(id: 1) { email } }", {})).data.member.email;
  const before = await email();
  await data(rename(1, "unseen@example.org"));
  expect(await email()).toBe(before);
  await client.mutation(rename(1, "urql@example.org"), {});
  expect(await email()).toBe("urql@example.org");
});

test("the page's files compile, and Code Generator types the scalars of a real answer", async () => {
  const operation =
    "query Oldest($after: DateTime) { churches(where: { dateCreated: { gt: $after } }, first: 1) { nodes { id dateCreated } } }";
  const [{ config }] = Object.values((await load("codegen.ts")).default.generates);
  const text = await codegen({
    filename: "operations.ts",
    schema: parse(sdl),
    documents: [{ document: parse(operation) }],
    config,
    plugins: [{ operations: {} }],
    pluginMap: { operations },
  });
  save(cwd, { file: "operations.ts", text });
  save(cwd, {
    file: "use.ts",
    text: `import type { OldestQuery, OldestQueryVariables } from "./operations.js";
      import type { churchPage_members$data } from "./__generated__/churchPage_members.graphql.js";
      const answer: OldestQuery = ${JSON.stringify(await data(operation))};
      export const created: string | undefined = answer.churches.nodes[0]?.dateCreated;
      // @ts-expect-error A date is sent as text.
      export const variables: OldestQueryVariables = { after: 1 };
      // @ts-expect-error Relay's types know it too.
      export const joined: number = ({} as churchPage_members$data).members.edges[0].node.joinedOn;`,
  });
  expect(await typeErrors(pathToFileURL(cwd))).toBe("");
});

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { codegen } from "@graphql-codegen/core";
import * as typescript from "@graphql-codegen/typescript";
import * as operations from "@graphql-codegen/typescript-operations";
import { parse } from "graphql";
import { expect, test } from "vitest";
import { scalarTypes } from "../../src/codegen.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";

const TSC = fileURLToPath(new URL("../../node_modules/typescript/bin/tsc", import.meta.url));

const OPERATION = `
  query Churches($where: ChurchWhere, $withMembers: Boolean!) {
    churches(where: $where, first: 3) {
      totalCount
      nodes { id alias churchType dateCreated members(first: 2) @include(if: $withMembers) { nodes { fullName } } }
    }
  }`;

test("GraphQL Code Generator makes types from ambo schema that a real request and answer fit", async () => {
  const cwd = temporaryFolder();
  const schema = parse((await runAmbo(["schema"], { cwd })).stdout);
  const generate = async (filename, plugin, documents) => {
    const config = { scalars: scalarTypes };
    const text = await codegen({
      filename,
      schema,
      documents,
      config,
      plugins: [{ plugin: {} }],
      pluginMap: { plugin },
    });
    writeFileSync(join(cwd, filename), text);
  };
  await generate("schema.ts", typescript, []);
  await generate("operations.ts", operations, [{ document: parse(OPERATION) }]);

  const variables = { where: { churchType: { eq: "RCCG" } }, withMembers: true };
  const answer = await (await serveAmbo([], { cwd })).data(OPERATION, variables);
  expect(answer.churches.nodes).toHaveLength(3);
  writeFileSync(
    join(cwd, "client.ts"),
    `import type { ChurchesQuery, ChurchesQueryVariables } from "./operations.js";
     import type { Member } from "./schema.js";
     const variables: ChurchesQueryVariables = ${JSON.stringify(variables)};
     const answer: ChurchesQuery = ${JSON.stringify(answer)};
     const email: Member["email"] = "ada@example.com";
     // @ts-expect-error The alias may be null.
     const alias: string = answer.churches.nodes[0].alias;
     // @ts-expect-error There is no such church type.
     variables.where = { churchType: { eq: "OTHER" } };`,
  );
  const { status, stdout } = spawnSync(process.execPath, [TSC, "--strict", "--noEmit", "client.ts"], {
    cwd,
    encoding: "utf8",
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});

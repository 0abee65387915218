import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { runAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { copyOfShared, hasSharedData } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";

const TABLES = `
  create table author (id integer primary key);
  create table post (id integer primary key, author_id integer references author (id), editor_id integer references author (id));
  create index post_editor on post (editor_id);`;

describe.each(engines)("ambo index on $name", (engine) => {
  it("prints SQL that indexes each foreign key that has no index", async () => {
    const database = await engine.create(TABLES);
    const { code, stdout } = await runAmbo(["index", database.location]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^-- Post\.authorId, for a relation\nCREATE INDEX .*"author_id".*;\n\n$/i);
    await database.query(stdout.trim());
    expect((await runAmbo(["index", database.location])).stdout).toBe("-- No index is missing.\n");
  });

  it("creates them with --apply, after which the relation is fused", async () => {
    const { location } = await engine.create(`${TABLES} insert into author values (1);`);
    const statementCount = async () => {
      const { graphql } = await startGateway({ database: location });
      return (await graphql("{ authors { nodes { postsByAuthor { nodes { id } } } } }")).statements.length;
    };
    expect(await statementCount()).toBe(2);
    expect((await runAmbo(["index", location, "--apply"])).stdout).toMatch(
      /^\[1\/1\] Indexing Post\.authorId.* done in/,
    );
    expect(await statementCount()).toBe(1);
  });
});

describe.skipIf(!hasSharedData())("ambo index on Northwind", () => {
  it("changes nothing without --apply, and leaves nothing missing with it", async () => {
    const file = copyOfShared("northwind");
    const before = readFileSync(file);
    expect((await runAmbo(["index", file])).stdout).toContain('ON "Order Details" ("ProductID");');
    expect(readFileSync(file).equals(before)).toBe(true);
    await runAmbo(["index", file, "--apply"]);
    expect((await runAmbo(["index", file])).stdout).toBe("-- No index is missing.\n");
  });
});

import Database from "better-sqlite3";
import { beforeAll, describe, expect, test } from "vitest";
import { addFunctions } from "../../src/sql/sqlite/functions.js";
import { copyOfShared, hasSharedData } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { expectTwinsAgree } from "./twins.js";

describe.skipIf(!hasSharedData())("real databases", () => {
  let database;
  let chinook;
  beforeAll(async () => {
    database = copyOfShared("chinook");
    chinook = await startGateway({ database });
  });

  test.each([
    ["tracks", "GenreId=1||GenreId=2&&Milliseconds>400000", 144],
    ["tracks", "composer==null", 977],
    ["tracks", 'name%"%"', 2],
    ["artists", "name%MOTÖRHEAD", 2],
  ])("Chinook's %s with %s are %i", async (resource, searchExpression, count) => {
    const { data } = await chinook.send(
      `/api/${resource}?option=${encodeURIComponent(JSON.stringify({ searchExpression }))}`,
    );
    expect(data).toHaveLength(count);
  });

  test("an option pasted from an article works as it stands", async () => {
    const body =
      'option={“loadedPropertyOption”:{"loadedProperties":[title,tracks.name,]},"paginationOption":[{"targetNode":”tracks” "pageSize":"2"}]}';
    for (const answer of [
      await chinook.send(`/api/albums?${body}`),
      await chinook.send("/api/albums", { method: "POST", body }),
    ]) {
      expect(answer.data).toHaveLength(347);
      expect(answer.data[0]).toEqual({
        albumId: 1,
        title: "For Those About To Rock We Salute You",
        tracks: [{ name: "For Those About To Rock (We Salute You)" }, { name: "Put The Finger On You" }],
      });
    }
  });

  test("a chain of 5,000 ids seeks on the key", async () => {
    const searchExpression = Array.from({ length: 5000 }, (_, at) => `TrackId=${at * 2}`).join(" ||");
    const { data, statements } = await chinook.api("tracks", { searchExpression });
    expect(data).toHaveLength(1751);
    const other = new Database(database, { readonly: true });
    addFunctions(other, () => {});
    const [{ sql, params }] = statements;
    const steps = other.prepare(`explain query plan ${sql}`).all(params);
    other.close();
    expect(steps.map((step) => step.detail).join("\n")).toMatch(/SEARCH \S+ USING INTEGER PRIMARY KEY/);
  });

  test("options and their translations agree on Chinook", () => expectTwinsAgree(chinook, 80));

  test("options and their translations agree on Northwind", async () => {
    await expectTwinsAgree(await startGateway({ database: copyOfShared("northwind") }), 80);
  });
});

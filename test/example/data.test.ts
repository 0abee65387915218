import { describe, expect, test } from "vitest";
import { DEFAULT_SCALE, generate } from "../../schema/data/generate.js";
import { setUpDatabase } from "../../schema/database.js";
import { engines } from "../support/engines.js";
import { startExample } from "./example.js";

const allRows = (scale) =>
  Object.fromEntries(Object.entries(generate(scale)).map(([table, rows]) => [table, [...rows]]));

describe("the generator", () => {
  test("gives the same rows every time", () => {
    expect(allRows(DEFAULT_SCALE)).toEqual(allRows(DEFAULT_SCALE));
  });

  test("makes rows only as they are read", () => {
    const [first] = generate({ churches: 10, members: 10 ** 12, prayerRequests: 1 }).members;
    expect(first.id).toBe(1);
  });

  test("uses only reserved mail domains, and dates that follow one another", () => {
    const { churches, members, prayerRequests } = allRows(DEFAULT_SCALE);
    expect(members.filter(({ email }) => !/^[a-z]+\.[a-z]+\d+@example\.(com|org|net)$/.test(email))).toEqual([]);
    expect(members.filter((member) => member.joinedOn < churches[member.churchId - 1].dateCreated)).toEqual([]);
    expect(prayerRequests.filter((request) => request.postedOn < members[request.memberId - 1].joinedOn)).toEqual([]);
  });

  test.each([0, -1, 1.5, Number.NaN, "10", undefined])("refuses %s members", (members) => {
    expect(() => generate({ ...DEFAULT_SCALE, members })).toThrow("scale.members");
  });
});

describe.each(engines)("the example's data on $name", (engine) => {
  test.each([
    { churches: 9, members: 2, prayerRequests: 1 },
    { churches: 3, members: 50, prayerRequests: 10_001 },
  ])("is stored and served as generated, at %j", async (scale) => {
    const { api } = await startExample(engine, { scale });
    for (const [table, rows] of Object.entries(allRows(scale))) {
      const dated = (row) =>
        Object.entries(row).map(([name, it]) => [name, /On$|^date/.test(name) ? new Date(it) : it]);
      expect(rows).toHaveLength(scale[table]);
      expect((await api(table)).data.map((row) => Object.fromEntries(dated(row)))).toEqual(rows);
    }
  });

  test("takes new rows, and a second set-up keeps them", async () => {
    const { data, database } = await startExample(engine);
    const input = '{ name: "New Dawn Assembly", churchType: INDEPENDENT, state: "Oyo", country: "Nigeria" }';
    expect(await data(`mutation { createChurch(input: ${input}) { id } }`)).toEqual({ createChurch: { id: 41 } });
    await setUpDatabase(database.location);
    expect(await data("{ churches { totalCount } }")).toEqual({ churches: { totalCount: 41 } });
  });

  test("fullName reads only the columns that it needs", async () => {
    const { graphql } = await startExample(engine);
    const [{ firstName, lastName }] = generate(DEFAULT_SCALE).members;
    const { data, statements } = await graphql("{ member(id: 1) { fullName } }");
    expect(data).toEqual({ member: { fullName: `${firstName} ${lastName}` } });
    expect(statements).toEqual([expect.objectContaining({ sql: expect.not.stringContaining("email") })]);
  });
});

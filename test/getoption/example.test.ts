import { describe, expect, test } from "vitest";
import { startExample } from "../example/example.js";
import { engines } from "../support/engines.js";
import { expectTwinsAgree, unwrapped } from "./twins.js";

const OPTION = {
  searchExpression: " (country%nigeria&&state%lagos)",
  loadedPropertyOption: { loadedProperties: ["state", "country", "members.email", "members.username"] },
  paginationOption: [{ targetNode: "members", pageSize: 10, pageNo: 1 }],
  sortOption: { ascending: true, property: "dateCreated" },
};

const TWIN = `query ($withMembers: Boolean!, $memberCursor: String) {
  churches(where: { country: { contains: "nigeria" }, state: { contains: "lagos" } }, orderBy: [{ dateCreated: ASC }]) {
    nodes {
      id state country
      members(first: 10, after: $memberCursor) @include(if: $withMembers) { nodes { email username } }
    }
  }
}`;

describe.each(engines)("the church example on $name", async (engine) => {
  const example = await startExample(engine, { scale: { churches: 40, members: 800, prayerRequests: 1200 } });
  const { api, send, data, database, gateway, schema } = example;

  test("the article's option and its GraphQL twin give the same churches and members", async () => {
    const answer = await send(`/api/churches?option=${encodeURIComponent(JSON.stringify(OPTION))}`);
    expect(answer.data.some((church) => church.members.length === 10)).toBe(true);
    expect(unwrapped((await data(TWIN, { withMembers: true })).churches)).toEqual(answer.data);
  });

  test("an enum is searched by a part of its label, and compared whole", async () => {
    const stored = await database.query("select id from churches where church_type = 'RCCG' order by id");
    expect(stored.length).toBeGreaterThan(0);
    for (const searchExpression of ["churchType=RCCG", "church_type%rcc"]) {
      expect((await api("churches", { searchExpression })).data).toMatchObject(stored);
    }
    expect((await api("churches", { searchExpression: "churchType%zzz" })).data).toEqual([]);
    expect((await api("churches", { searchExpression: "churchType=rccg" })).errorMessage).toContain(
      'Did you mean "RCCG"?',
    );
  });

  test("a repository takes an option, and gives Drizzle's values", async () => {
    const option = "{searchExpression: id=1, loadedPropertyOption: {loadedProperties: [date_created]}}";
    const rows = await gateway.unitOfWork((work) => work.repository(schema.churches).find({ option }));
    expect(rows).toEqual([{ id: 1, dateCreated: expect.any(Date) }]);
  });

  test("options and their translations agree", () => expectTwinsAgree(example, 80));
});

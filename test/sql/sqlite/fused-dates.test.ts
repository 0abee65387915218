import fc from "fast-check";
import { expect, test } from "vitest";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

// Fused statements write common dates in plain SQL. These are the values on the edges of that short cut.

const instants = fc.sample(
  fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }),
  40,
);
const AWKWARD_TEXT = [
  ...[
    "2021-02-30",
    "2021-02-29",
    "2020-02-29",
    "1900-02-29",
    "0300-02-29",
    "2021-13-01",
    "-2021-01-01",
    "0000-01-01",
  ].map((day) => `${day}T00:00:00.000Z`),
  ...["24:00:00.000", "23:59:60.000", "23:59:59.999", "00:00:00.001"].map((time) => `2021-01-31T${time}Z`),
];
const texts = [...instants.map((date) => date.toISOString()), ...AWKWARD_TEXT];
const spelled = (spell) => [...texts.map(spell), "now", "", 2459245.5, "2021-01-31 10:00:00+01:00"];
const numbers = (unit) => [...instants.map((date) => Math.floor(date.getTime() / unit)), 0, -1, 1.5, 1e15, "x"];

test.each([
  { type: "datetime", dateFormat: "2021-01-31T10:00:00.000Z", values: spelled((text) => text) },
  {
    type: "datetime",
    dateFormat: "2021-01-31 10:00:00",
    values: spelled((text) => text.slice(0, -5).replace("T", " ")),
  },
  {
    type: "datetime",
    dateFormat: "2021-01-31T10:00:00+00:00",
    values: spelled((text) => `${text.slice(0, -5)}+00:00`),
  },
  { type: "datetime", dateFormat: "2021-01-31 10:00:00.000Z", values: spelled((text) => text.replace("T", " ")) },
  { type: "datetime", dateFormat: "2021-01-31", values: spelled((text) => text.split("T")[0]) },
  { type: "date", dateFormat: "2021-01-31", values: spelled((text) => text.split("T")[0]) },
  { type: "datetime", dateFormat: "unixSeconds", values: numbers(1000) },
  { type: "datetime", dateFormat: "unixMilliseconds", values: numbers(1) },
])("a $type stored as $dateFormat reads the same fused and batched", async ({ type, dateFormat, values }) => {
  const database = await sqlite.create(`create table event (id integer primary key, at ${type})`);
  for (const [id, value] of values.entries()) await database.query("insert into event values (?, ?)", [id, value]);
  const config = { database: database.location, entities: { Event: { columns: { at: { dateFormat } } } } };
  const gateways = [await startGateway(config), await startGateway({ ...config, execution: "batched" })];
  let dates = 0;
  for (const id of values.keys()) {
    const [fused, batched] = await Promise.all(gateways.map(({ api }) => api(`events/${id}`)));
    expect([fused.data, fused.errorMessage]).toEqual([batched.data, batched.errorMessage]);
    if (fused.data) dates++;
  }
  expect(dates).toBeGreaterThan(instants.length);
  expect(dates).toBeLessThan(values.length);
});

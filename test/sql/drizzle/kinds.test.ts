import { createHash, randomUUID } from "node:crypto";
import { customType, integer, sqliteTable } from "drizzle-orm/sqlite-core";
import { beforeAll, expect, test } from "vitest";
import { startGateway } from "../../support/gateway.js";
import { sqlite } from "../../support/sqlite.js";

const base64 = (text) => Buffer.from(text).toString("base64");
const plain = (text) => Buffer.from(text, "base64").toString();
const sha = (text) => createHash("sha256").update(text).digest("hex");
const xor = (bytes) => Buffer.from(bytes).map((byte) => byte ^ 90);
const shifted = (by) => (text) => text.replace(/./gsu, (it) => String.fromCodePoint(it.codePointAt(0) + by));
const UUID = "0e3f6f0a-6d1b-4c53-9a59-3f1c2b7a8d10";

/** Custom types as programs write them: storage, toDriver, fromDriver, the scalar, what a client sends, and what is stored. */
const TYPES = {
  base64: ["text", base64, plain, "String", "héllo", "aMOpbGxv"],
  caesar: ["text", shifted(1), shifted(-1), "String", "HAL", "IBM"],
  tolerant: [
    "text",
    (it) => `v1:${base64(it)}`,
    (it) => (it.startsWith("v1:") ? plain(it.slice(3)) : it),
    "String",
    "a",
    "v1:YQ==",
  ],
  prefixedId: ["text", (it) => it.replace(/^usr_/, ""), (it) => `usr_${it}`, "String", "usr_7", "7"],
  textInBlob: ["blob", xor, (it) => xor(it).toString(), "String", "ab", Buffer.from(";8")],
  bytesInBlob: ["blob", xor, xor, "Bytes", "AAE=", Buffer.from("Z[")],
  numberInText: ["text", (it) => base64(String(it)), (it) => Number(plain(it)), "Float", 2.5, "Mi41"],
  jsonInBase64: ["text", (it) => base64(JSON.stringify(it)), (it) => JSON.parse(plain(it)), "JSON", [1], "WzFd"],
  dateInBase64: [
    "text",
    (it) => base64(it.toISOString()),
    (it) => new Date(plain(it)),
    "DateTime",
    "2021-01-31T00:00:00.500Z",
    base64("2021-01-31T00:00:00.500Z"),
  ],
  offset: ["integer", (it) => it + 1000, (it) => Number(it) - 1000, "BigInt", 5, 1005],
  cents: ["integer", (it) => Math.round(it * 100), (it) => (Number(it) / 100).toFixed(2), "Decimal", "1.50", 150],
  isoDate: ["text", (it) => it.toISOString(), (it) => new Date(it), "String", "2021-01-31T00:00:00.000Z"],
  sqlDate: [
    "text",
    (it) => it.toISOString().slice(0, 19).replace("T", " "),
    (it) => new Date(it),
    "String",
    "2021-01-31 00:00:00",
  ],
  unixDate: ["integer", (it) => it.getTime() / 1000, (it) => new Date(Number(it) * 1000), "BigInt", 86_400],
  flag: ["integer", Number, Boolean, "BigInt", 1],
  yesNo: ["text", (it) => (it ? "Y" : "N"), (it) => it === "Y", "String", "Y"],
  set: ["text", (it) => JSON.stringify([...it]), (it) => new Set(JSON.parse(it)), "String", '["a"]'],
  floats: [
    "blob",
    (it) => Buffer.from(new Float32Array(it).buffer),
    (it) => [...new Float32Array(new Uint8Array(it).buffer)],
    "Bytes",
    "AACAPw==",
    Buffer.from("AACAPw==", "base64"),
  ],
  uuid: [
    "blob",
    (it) => Buffer.from(it.replaceAll("-", ""), "hex"),
    (it) => it.toString("hex").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    "Bytes",
    "Dj9vCm0bTFOaWT8cK3qNEA==",
    Buffer.from(UUID.replaceAll("-", ""), "hex"),
  ],
  bigInText: ["text", String, BigInt, "String", "12345678901234567890"],
  jsonInBlob: [
    "blob",
    (it) => Buffer.from(JSON.stringify(it)),
    (it) => JSON.parse(it.toString()),
    "Bytes",
    "WzFd",
    Buffer.from("[1]"),
  ],
};
const ONE_WAY = { hashed: sha, salted: (it) => sha(it) + randomUUID() };

let client;
let database;
beforeAll(async () => {
  const all = { ...TYPES, ...Object.fromEntries(Object.entries(ONE_WAY).map(([name, it]) => [name, ["text", it]])) };
  const columns = Object.entries(all).map(([name, [type, toDriver, fromDriver]]) => [
    name,
    customType({ dataType: () => type, toDriver, fromDriver })(),
  ]);
  const things = sqliteTable("things", { id: integer().primaryKey(), ...Object.fromEntries(columns) });
  const declarations = Object.entries(all).map(([name, [type]]) => `"${name}" ${type}`);
  database = await sqlite.create(`create table things (id integer primary key, ${declarations})`);
  client = await startGateway({ database: database.location, schema: { things }, writable: true });
});

async function written(name, value) {
  const mutation = `mutation ($input: ThingCreateInput!) { createThing(input: $input) { id ${name} } }`;
  const { createThing } = await client.data(mutation, { input: { [name]: value } });
  const [{ stored }] = await database.query(`select "${name}" as stored from things where id = ${createThing.id}`);
  return { served: createThing[name], stored };
}

test.each(Object.keys(TYPES))("a custom type such as %s is told from its samples", async (name) => {
  const [, , , scalar, served, stored = served] = TYPES[name];
  expect(String(client.gateway.schema.getType("Thing").getFields()[name].type)).toBe(scalar);
  expect(await written(name, served)).toEqual({ served, stored });
});

test.each(Object.keys(ONE_WAY))("a %s value is never stored as it was sent, nor hashed twice", async (name) => {
  const { served, stored } = await written(name, "hunter2");
  expect([served, stored.slice(0, 64)]).toEqual([stored, sha("hunter2")]);
});

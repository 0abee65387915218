import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";
import { generate } from "openapi-typescript-codegen";
import { describe, expect, test, vi } from "vitest";
import { typeErrors } from "../repository/compile.js";
import { runAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { temporaryFolder } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { postgres } from "../support/postgres.js";
import { load, startLibrary } from "./library.js";

const PAGE = readFileSync(new URL("../../docs/openapi.md", import.meta.url), "utf8");
const blockOf = (language) => new RegExp(`^\`{3}${language}\n(.*?)^\`{3}$`, "ms").exec(PAGE)[1];

/** The gateway's document, once it is known to be valid, and a check of an answer against it that allows no undeclared key. */
async function documentOf({ send }) {
  const { text } = await send("/openapi.json");
  const document = JSON.parse(text);
  const validator = new Validator();
  expect(await validator.validate(JSON.parse(text))).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
  const ajv = new Ajv({ strict: false, validateFormats: false });
  ajv.addSchema(
    JSON.parse(text, (_, it) => (it?.type === "object" ? { additionalProperties: false, ...it } : it)),
    "api",
  );
  const misfits = async (template, path, option) => {
    const answer = await send(path, {
      method: "POST",
      body: JSON.stringify(option),
      headers: { "ambo-explain": "false" },
    });
    const { requestBody, responses } = document.paths[template].post;
    const response = responses[answer.status] ?? document.components.responses.Failure;
    const errors = (it, value) =>
      ajv.validate(`api${it.content["application/json"].schema.$ref}`, value) ? [] : ajv.errors;
    return [answer.status, ...errors(requestBody, option), ...errors(response, JSON.parse(answer.text))];
  };
  return { document, text, misfits };
}

describe.each(engines)("the description of GetOption on $name", (engine) => {
  test.each(["camel", "pascal"])("real answers fit the document, with %s keys", async (casing) => {
    const { document, text, misfits } = await documentOf(await startLibrary(engine, { getOption: { casing } }));
    expect(Object.keys(document.paths).sort()).toEqual(
      [
        ...["authors", "books", "chapters", "tags"].flatMap((it) => [`/api/${it}`, `/api/${it}/{id}`]),
        "/api/titles",
      ].sort(),
    );
    expect(text).not.toMatch(/secret/i);
    const option = {
      ...load("books", "books.author.mentor", "books.chapters", "born", "mentor"),
      paginationOption: [{ targetNode: "books", pageSize: 9, pageNo: 1 }],
      sortOption: { property: "name", ascending: true },
      withTotal: true,
    };
    expect(await misfits("/api/authors", "/api/authors", option)).toEqual([200]);
    expect(await misfits("/api/chapters/{id}", "/api/chapters/1,one", {})).toEqual([200]);
    expect(await misfits("/api/books/{id}", "/api/books/99", {})).toEqual([404]);
  });

  test("/api lists the resources as the manual shows, and takes no option", async () => {
    const { send } = await startLibrary(engine, { integers: "Int" });
    const { data, text } = await send("/api");
    expect(data.map(({ name }) => name).sort()).toEqual(["authors", "books", "chapters", "tags", "titles"]);
    expect(data).toContainEqual(JSON.parse(blockOf("json")));
    expect(text).not.toContain("secret");
    const refusals = [
      send("/api/?option=%7B%7D"),
      send("/api", { method: "POST", body: "{}" }),
      send("/openapi.json", { method: "PUT" }),
    ];
    expect((await Promise.all(refusals)).map(({ status }) => status)).toEqual([404, 404, 405]);
  });
});

test("the manual's generated client compiles, and reads from Ambo", async () => {
  const { url, location, send } = await startLibrary(engines[0], { entities: { Book: {} } });
  const folder = temporaryFolder();
  const printed = JSON.parse((await runAmbo(["schema", location, "--openapi"])).stdout);
  expect(printed).toEqual(JSON.parse((await send("/openapi.json")).text));
  await generate({ input: printed, output: join(folder, "client"), useUnionTypes: true });
  const more = `
    import { ChapterService, TagService } from "./client/index.js";
    export const seen: (string | null | undefined)[] = [
      (await ChapterService.getChapter("1,two")).data.label,
      (await TagService.queryTag("x/y é")).data.name,
      (await BookService.listBooks(JSON.stringify({ searchExpression: 'title%"++ (50%"' }))).data[0]?.title,
      await BookService.getBook(99).catch((error) => error.body.errorCode),
    ];
    // @ts-expect-error A row has only its own properties.
    books[0]?.nonsense;`;
  writeFileSync(join(folder, "main.ts"), blockOf("ts").replace("http://127.0.0.1:4000", url) + more);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: "ES2022",
    module: "preserve",
    skipLibCheck: true,
    types: [],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  expect(await typeErrors(pathToFileURL(folder))).toBe("");

  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  const { seen } = await import(join(folder, "main.ts"));
  expect(log.mock.calls).toEqual([["Call of the Sun, by nobody\nHalf of a Yellow Sun, by Adichie"]]);
  log.mockRestore();
  expect(seen).toEqual(["two", "x/y é", "C++ (50% off) && more", "NOT_FOUND"]);
});

test("PostgreSQL's types, link tables and functions fit, and users' types keep their names", async () => {
  const database = await postgres.create(`
    create type failure as enum ('in progress', 'done');
    create table options (id int primary key, state failure, states failure[], grid int[][], doc jsonb, bits bytea, ratio real);
    comment on column options.state is 'How far "it" has come.';
    create table tags (id int primary key);
    create table option_tags (option_id int references options, tag_id int references tags, primary key (option_id, tag_id));
    create function twins(o options) returns setof options stable language sql as 'select * from options';
    create function span(o options, out low int, out high int) stable language sql as 'select 1, 2';
    insert into options values (1, 'in progress', '{done,null}', '{{1},{null}}', '[1]', 'a', 0.5), (2, null, null, null, null, null, null);
    insert into tags values (1); insert into option_tags values (1, 1)`);
  const client = await startGateway({
    database: database.location,
    functions: ["twins", "span"],
    auth: { jwt: { secret: "s".repeat(32) } },
  });
  const { document, misfits } = await documentOf(client);
  expect(await misfits("/api/options", "/api/options", load("id", "tags.options", "twins"))).toEqual([200]);
  expect(document.components.schemas).toMatchObject({
    Failure: { enum: ["in progress", "done"] },
    Option: { properties: { state: { description: 'How far "it" has come.' } } },
  });
  expect(document.components.securitySchemes.bearer.scheme).toBe("bearer");

  await database.query("alter table tags add label text");
  await client.gateway.reload();
  const reloaded = (await documentOf(client)).document;
  expect(reloaded.components.schemas.Tag.properties).toHaveProperty("label");
  expect(reloaded.info.version).not.toBe(document.info.version);
});

test("with persistedOperations, neither route answers", async () => {
  const { send } = await startLibrary(engines[0], { persistedOperations: { getOption: [{ resource: "books" }] } });
  for (const path of ["/api", "/openapi.json"])
    expect(await send(path)).toMatchObject({ status: 403, errorCode: "FORBIDDEN" });
});

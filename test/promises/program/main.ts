// Uses everything that the release offers a program, and prints each result as a line of JSON. Run it in an empty folder.
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import {
  AmboError,
  createGateway,
  type Gateway,
  type Query,
  type Queued,
  type Repository,
  type StoreRepository,
  type Translation,
  type UnitOfWork,
} from "ambo-gateway";
import {
  and,
  compare,
  isIn,
  not,
  type Operator,
  type OptionBuilder,
  type OptionJson,
  option,
  or,
  type PaginationOption,
  type Search,
  type SearchValue,
  type SortOption,
} from "ambo-gateway/getoption";
import Database from "better-sqlite3";
import { sql } from "drizzle-orm";
import { printSchema } from "graphql";
import { SignJWT } from "jose";
import { config, events, loans, otherConfig, SECRET } from "./config.js";
import { Library } from "./resolvers.js";
import * as schema from "./schema.js";

const { authors, books, bookTags, tags } = schema;
const show = (what: string, result: unknown): void => console.log(JSON.stringify({ what, result }));

const TAGS = "create table tags (id integer primary key, label text not null);";
new Database("archive.db").exec(TAGS).close();
new Database("shelf.db")
  .exec(`${TAGS}
  create table authors (id integer primary key, name text not null unique, phone text, password text);
  create table books (id integer primary key, author_id integer not null references authors, title text not null,
    copies integer not null default 1, printed integer);
  create table book_tags (book_id integer not null references books, tag_id integer not null references tags, primary key (book_id, tag_id));
  create index books_by_author on books (author_id);
  create view titles as select id, title from books;`)
  .close();

async function useRepositories(work: UnitOfWork<typeof schema>): Promise<void> {
  const shelf: Repository<typeof books, typeof schema> = work.repository(books);
  const printed = new Date("1815-12-23T00:00:00Z");
  work.repository(authors).add({
    name: "Austen",
    phone: "1",
    password: "x",
    books: { create: [{ title: "Emma", printed }, { title: "Persuasion" }] },
  });
  const eliot = await work.repository(authors).upsert({ name: "Eliot" });
  const added: Queued<{ id: number }[]> = shelf.add([
    { authorId: eliot.id, title: "Middlemarch" },
    { author: { connect: eliot.id }, title: "Romola", copies: 0 },
  ]);
  show("add", await added);
  work.repository("Tag").add([{ label: "novel" }, { label: "spare" }]);
  work.repository(bookTags).add({ bookId: 1, tagId: 1 });
  await work.flush();
  const query = {
    where: { author: { name: { eq: "Austen" } } },
    orderBy: [{ title: "DESC" }],
    limit: 1,
    offset: 1,
  } satisfies Query<typeof books, typeof schema>;
  show("find", await shelf.find({ ...query, select: ["title", "printed"], include: { author: { select: ["name"] } } }));
  show("page", await shelf.page({ search: "title%m", select: ["id"], limit: 1 }));
  show(
    "get",
    await work
      .repository(authors)
      .get({ id: 2 }, { include: { books: { select: ["title"], where: { copies: { in: [0] } } } } }),
  );
  show("count", await shelf.count({ option: { searchExpression: "copies=1" } }));
  show("updateWhere", await shelf.updateWhere({ title: { startsWith: "e" } }, { copies: 2 }));
  await work.drizzle((db) => db.update(books).set({ copies: sql`${books.copies} * 2` }));
  show("subclass", await work.repository(Library).lend(1));
  const passing = await work.repository(authors).add({ name: "Passing", books: { create: [{ title: "Gone" }] } });
  await work.repository(authors).remove(passing, { expect: { name: { ne: "Austen" } }, cascade: { books: true } });
  show("removeWhere", await work.repository(tags).removeWhere({ label: { eq: "spare" } }));
}

async function useStores(work: UnitOfWork<typeof schema>): Promise<void> {
  const audit: StoreRepository<{ id: number; n: number }> = work.store("audit");
  audit.add([1, 2, 3, 4].map((id) => ({ id, n: id })));
  audit.update(1, { n: 10 }, { expect: { n: { eq: 1 } } });
  audit.upsert({ id: 5, n: 5 });
  audit.remove(2);
  show("store writes", [
    await audit.updateWhere({ n: { eq: 3 } }, { n: 30 }),
    await audit.removeWhere({ n: { eq: 4 } }),
  ]);
  show("store reads", [
    await audit.get(1),
    await audit.first({ orderBy: { n: "DESC" } }),
    await audit.find({ select: ["n"] }),
    await audit.page({ limit: 1 }),
    await audit.count(),
    await audit.exists({ where: { n: { gt: 30 } } }),
  ]);
  show("SQL store", await work.store("archive", tags).add({ label: "old" }));
}

function buildOption(): OptionBuilder {
  const [operator, typed]: [Operator, SearchValue] = ["%", 'a"||b'];
  const search: Search = and(or(compare("name", operator, typed), isIn("id", [1, 2])), not(compare("name", "=", null)));
  const sort: SortOption = { property: "name", ascending: false };
  const page: PaginationOption = { targetNode: "books", pageSize: 1 };
  return option()
    .search(search)
    .load("name", "books.title")
    .sort(sort)
    .page({ pageSize: 5, pageNo: 1 })
    .page(page)
    .withTotal();
}

/** The status, the data and the error's code. A message may be reworded, unless the program wrote it. */
async function request(what: string, url: string, body?: object, headers?: Record<string, string>): Promise<void> {
  const response = await fetch(url, {
    headers: { "content-type": "application/json", ...headers },
    ...(body && { method: "POST", body: JSON.stringify(body) }),
  });
  const { errors, errorMessage, ErrorMessage, ...answer } = (await response.json()) as Record<string, unknown> & {
    errors?: { message: string; extensions: { code: string } }[];
  };
  const failures = errors?.map(({ message, extensions }) =>
    message === "No copy is left." ? message : extensions.code,
  );
  show(what, { status: response.status, ...answer, failures });
}

async function useRoutes(gateway: Gateway<typeof schema>): Promise<void> {
  const { url, port } = await gateway.listen({ host: "127.0.0.1", port: 0 });
  show("listen", url === `http://127.0.0.1:${port}`);
  const token = await new SignJWT({ sub: "ada", role: "librarian", iss: "library", aud: "shelf" })
    .setProtectedHeader({ alg: "HS256" })
    .sign(Buffer.from(SECRET));
  const librarian = { authorization: `Bearer ${token}` };
  const graphql = (query: string, headers?: Record<string, string>) =>
    request(query, `${url}/graphql`, { query }, headers);
  await graphql("{ books { totalCount nodes { title tags othersByAuthor author { name } } } }");
  await graphql(
    '{ authorByName(name: "Eliot") available(first: 1, orderBy: { title: DESC }) { edges { cursor node { nodeId title } } } }',
  );
  await graphql(
    "{ firstBook(where: { copies: { lt: 3 } }, orderBy: { id: DESC }) { title author { phone } } }",
    librarian,
  );
  await graphql(
    '{ echo(big: "9007199254740993", price: "1.50", at: "2021-01-31T10:00:00Z", day: "2021-01-31", bytes: "AQI=", json: { a: [1] }) }',
    librarian,
  );
  await graphql("{ authors { nodes { phone } } }");
  await graphql("{ books(first: 61) { totalCount nodes { id } } }");
  await graphql("{ book(id: 1) { title } }", { authorization: "Bearer wrong" });
  await graphql("mutation { lend(id: 1) { copies othersByAuthor } }", librarian);
  await graphql("mutation { lend(id: 4) { copies } }", librarian);
  await graphql("mutation { lend(id: 1) { copies } }");
  await graphql(
    'mutation { acquire(input: { authorId: 2, title: "Silas" }, thenSet: { printed: "1861-04-02T00:00:00Z" }) { title printed } }',
    librarian,
  );
  await graphql("mutation { deleteBook(id: 3) { id } }", librarian);

  const built = buildOption();
  const json: OptionJson = built.toJSON();
  show("option", [json, built.toQueryString()]);
  await request("GetOption by GET", `${url}/api/authors?${built.toQueryString()}`);
  await request("GetOption by POST", `${url}/api/authors`, built, librarian);
  await request("GetOption for one row", `${url}/api/authors/2`);
  const { query, variables, notes }: Translation = gateway.translate("authors", json);
  await request(`translation with ${notes.length} notes`, `${url}/graphql`, { query, variables });

  for (const route of ["/healthz", "/readyz", "/metrics", "/"]) show(route, (await fetch(url + route)).status);
  const metrics = await (await fetch(`${url}/metrics`)).text();
  const series = ["requests_total", "request_duration_seconds_count", "requests_running", "requests_queued"];
  show(
    "metrics",
    series.filter((name) => metrics.includes(`\nambo_${name}`)),
  );
  const explained = await fetch(`${url}/api/tags`, {
    headers: { origin: "https://shelf.example", "ambo-explain": "true" },
  });
  const { explain } = (await explained.json()) as { explain: { statements: object[] } };
  show(
    "explain",
    ["sql", "params", "ms"].filter((key) => key in explain.statements[0]),
  );
  show("headers", [explained.headers.get("access-control-allow-origin"), explained.headers.has("ambo-request-id")]);
}

async function useMountedGateway(): Promise<void> {
  const gateway = await createGateway(otherConfig);
  const server = createServer(gateway.handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const key = { authorization: "key" };
  await request(
    "persisted",
    `${url}/graphql`,
    { extensions: { persistedQuery: { version: 1, sha256Hash: "volume" } } },
    key,
  );
  await request("not persisted", `${url}/graphql`, { query: "{ __typename }" }, key);
  await request(
    "Pascal case, from page 0",
    `${url}/api/volumes`,
    { paginationOption: { pageSize: 1, pageNo: 1 } },
    key,
  );
  await request("no key", `${url}/api/volumes/1`);
  await gateway.close();
  server.close().closeAllConnections();
}

const gateway = await createGateway(config);
writeFileSync("schema.sdl", printSchema(gateway.schema));
await gateway.unitOfWork(useRepositories);
await gateway.unitOfWork(useStores);
await gateway
  .unitOfWork(async (work) => {
    work.store("audit").add({ id: 6 });
    await work.repository(authors).add({ name: "Austen" });
  })
  .catch((error) => show("rollback", error instanceof AmboError && [error.name, error.code, error.status]));
await useRoutes(gateway);
await gateway.close();
await useMountedGateway();
show("kept", [readFileSync("audit.jsonl", "utf8"), [...loans.keys()], [...new Set(events)].sort()]);

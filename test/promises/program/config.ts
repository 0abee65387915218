import {
  type Claims,
  type Container,
  type GatewayConfig,
  jsonLinesStore,
  type Store,
  type StoreChange,
  type StoreRow,
  sqlStore,
} from "ambo-gateway";
import { BookResolver, Library } from "./resolvers.js";
import * as schema from "./schema.js";

export const SECRET = "a secret that is only for this test's tokens";
export const events: string[] = [];
export const loans = new Map<StoreChange["id"], StoreRow>();

const ownStore: Store = {
  multiProcess: false,
  read: () => loans.values(),
  write(changes) {
    for (const { id, row } of changes) row ? loans.set(id, row) : loans.delete(id);
  },
  close: () => void events.push("store closed"),
};

const isLibrarian = (claims: Claims | undefined): boolean => claims?.role === "librarian";
const ignore = (): void => {};

export const config = {
  database: "./shelf.db",
  schema,
  writable: true,
  execution: "auto",
  integers: "Int",
  pool: { size: 4, waitMs: 20_000 },
  entities: {
    Author: { description: "Who wrote a book.", hidden: ["password"], defaultLoaded: ["books"] },
    Book: { searchIndex: ["title"], columns: { copies: { description: "How many are on the shelf." } } },
  },
  getOption: { firstPage: 1, casing: "camel" },
  resolvers: [BookResolver],
  repositories: [Library],
  container: ({ work }): Container => ({
    get: () => new BookResolver(work.repository(Library)),
    dispose: () => events.push("container disposed"),
  }),
  apolloPlugins: [{ requestDidStart: async () => void events.push("plugin called") }],
  stores: {
    audit: jsonLinesStore("./audit.jsonl"),
    archive: sqlStore("./archive.db", { schema: { tags: schema.tags } }),
    loans: ownStore,
  },
  journal: "./journals",
  auth: { jwt: { secret: SECRET, issuer: "library", audience: ["shelf"], algorithms: ["HS256"] } },
  policy: {
    Author: { read: true, fields: { phone: { read: isLibrarian, write: false } } },
    Book: {
      read: (claims) => isLibrarian(claims) || { copies: { gt: 0 } },
      write: { create: isLibrarian, update: isLibrarian, delete: false },
    },
    BookTag: { read: true },
    Tag: { read: true, write: isLibrarian },
  },
  allowUnprotectedWrites: false,
  allowedHosts: ["shelf.example"],
  cors: { origins: ["https://shelf.example"], credentials: true },
  workbench: true,
  limits: {
    bodyBytes: 100_000,
    headerBytes: 20_000,
    documentTokens: 2_000,
    documentFields: 500,
    relationDepth: 5,
    filterComparisons: 100,
    filterDepth: 10,
    defaultPageSize: 50,
    maxPageSize: 60,
    rows: 1_000,
    timeoutMs: 60_000,
    concurrentRequests: 8,
    queuedRequests: 8,
  },
  log: { level: "warn", slowQueryMs: 1_000, logger: { debug: ignore, info: ignore, warn: ignore, error: ignore } },
} satisfies GatewayConfig<typeof schema>;

/** The same file with no Drizzle schema, under the settings that the first has no room for. */
export const otherConfig: GatewayConfig = {
  database: "./shelf.db",
  execution: "batched",
  replicas: [],
  postgres: { schemas: ["public"], preparedStatements: false },
  entities: {
    books: {
      name: "Volume",
      singular: "volume",
      plural: "volumes",
      relations: { author: "writer" },
      columns: { title: { name: "heading" }, printed: { type: "DateTime", dateFormat: "unixSeconds" } },
    },
    book_tags: { exclude: true },
    titles: { key: ["id"] },
  },
  getOption: { firstPage: 0, casing: "pascal" },
  auth: {
    authenticate(request) {
      if (request.headers.authorization !== "key") throw new Error("No key.");
      return { sub: "reader" };
    },
  },
  persistedOperations: {
    graphql: { volume: "{ volume(id: 1) { heading printed writer { name } } title(id: 1) { title } }" },
    getOption: [{ resource: "volumes", option: { paginationOption: { pageSize: 1 } } }, { resource: "volumes/:id" }],
  },
  log: { level: "silent" },
};

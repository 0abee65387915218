// The direction of imports, type imports included. docs/architecture.md says what each folder is for.

/** From the top down. A folder, or a folder's own files (ending in `/*`), imports only from those after it. */
const LAYERS = [
  ...["cli", "*", "config", "workbench"],
  ...[
    "graphql/*",
    "graphql/live",
    "graphql/apollo",
    "graphql/execution",
    "graphql/planning",
    "graphql/schema",
    "graphql/limits",
  ],
  ...["getoption/*", "getoption/translate", "getoption/client", "live", "http", "repository"],
  ...["stores/*", "stores/rows", "stores/sql", "stores/files", "stores/commit"],
  ...["unit-of-work", "execute/write", "execute/read", "execute/*"],
  ...["sql/drizzle", "sql/write", "sql/*", "sql/sqlite", "sql/postgres", "sql/read", "sql/driver", "sql/compile"],
  ...["option", "plan", "model", "common"],
];

/** Packages, and the only folders that may use them. */
const PACKAGES = {
  "graphql|type-graphql|@apollo": ["cli", "*", "config", "workbench", "graphql", "getoption/translate"],
  "drizzle-orm": ["cli", "config", "repository", "stores", "unit-of-work", "execute", "sql"],
  "pg|@types/pg": ["sql/postgres"],
  "better-sqlite3|@types/better-sqlite3": ["sql/sqlite", "stores/files"],
};

const pathOf = (layer) => (layer.endsWith("*") ? `^src/${layer.slice(0, -1)}[^/]+$` : `^src/${layer}/`);
const rule = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    rule("no circle of files", {}, { circular: true }),
    ...LAYERS.slice(1).map((layer, at) =>
      rule("imports from above", { path: pathOf(layer) }, { path: LAYERS.slice(0, at + 1).map(pathOf) }),
    ),
    rule("folder is not in LAYERS", { pathNot: LAYERS.map(pathOf) }, { path: "^src/" }),
    rule("the two front ends meet only in the plan", { path: "^src/graphql/" }, { path: "^src/getoption/" }),
    ...Object.entries(PACKAGES).map(([names, folders]) =>
      rule("package is not for this folder", { pathNot: folders.map(pathOf) }, { path: `node_modules/(${names})/` }),
    ),
  ],
  options: {
    parser: "swc",
    tsPreCompilationDeps: true,
    doNotFollow: "node_modules",
    exclude: "^src/workbench/client/",
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};

import fc from "fast-check";

// A small database with every kind of key and relation, described as data so that tests can reason about it.

const TEXTS = [
  ...["", "a", "A", "ab", "a_b", "a%b", "a\\b", "[a]*?", "it's", 'say "a"'],
  ...["Öl", "öL", "ol", "Ёж", "ёЖ", "ΟΔΟΣ", "οδος", "ǅ", "\u212a", "k", "𐐀", "𐐨", "教会", "😀"],
];

/** What the league's documents are made of. */
export const JSON_KEYS = ["a", "b", "0", "a.b", 'q"'];
export const JSON_LEAVES = [5, "5", -1.5, 0, true, false, "true", "", "Öl", "öL", "ab", [], {}, [5], { a: 5 }];

const DOCUMENTS = [
  ...[5, "5", true, "Öl", [], {}, [5, "ab", [5], { a: 5 }], [["5"], null, false]],
  { a: 5, b: "ab", 0: true },
  { a: "5", b: null, "a.b": 0 },
  { a: { a: 5, b: "öL" }, 'q"': -1.5 },
  { a: [5, "5", true], b: [[5], {}], 0: { a: "" } },
  { a: [{ a: 5, b: 0 }], b: { 0: "Öl" }, 'q"': [false] },
];

/** Few values of each type, so that rows tie and filters match. */
export const VALUES = {
  int: [-3, 0, 1, 2, 5, 7, 100],
  float: [-1.5, 0, 0.25, 2, 1024.125],
  text: TEXTS,
  boolean: [false, true],
  time: [
    ...["1999-12-31T23:59:59Z", "2021-01-31T00:00:00Z", "2021-01-31T10:30:00Z", "2021-02-01T00:00:01Z"],
    ...["2021-03-31T22:30:00Z", "2021-10-31T00:30:00Z", "2021-10-31T01:30:00Z"],
  ],
  json: DOCUMENTS,
  list: [[], ["a"], ["a", "a"], ["A", "it's"], ["a", 'say "a"', "a\\b"], ["", null], ["NULL", "a,b"]],
  bytes: ["", "AA==", "AAE=", "YQ==", "/w==", "/wA=", "3q2+7w=="],
};

const table = (name, plural, columns, key, more = {}) => ({ name, plural, columns, key, relations: {}, ...more });

export const TABLES = {
  team: table("team", "teams", { id: "int", name: "text", level: "int" }, ["id"], {
    indexes: ["level"],
    unique: ["name"],
    computed: { cheer: { type: "text", sql: "name || '!'", of: ({ name }) => (name === null ? null : `${name}!`) } },
  }),
  player: table(
    "player",
    "players",
    {
      ...{ id: "int", teamId: "int", clubId: "int", mentorId: "int" },
      ...{ name: "text", score: "int", weight: "float", joined: "time", active: "boolean" },
      ...{ meta: "json", tags: "list" },
    },
    ["id"],
    {
      indexes: ["teamId,score", "mentorId", "name", "joined", "active"],
      computed: { seed: { type: "int", sql: "score + 1", of: ({ score }) => (score === null ? null : score + 1) } },
    },
  ),
  season: table("season", "seasons", { era: "int", code: "text", teamId: "int" }, ["era", "code"], {
    withoutRowId: true,
    indexes: ["teamId"],
  }),
  game: table(
    "game",
    "games",
    { era: "int", code: "text", round: "int", playerId: "int", score: "int", report: "json" },
    ["era", "code", "round"],
    { withoutRowId: true },
  ),
  badge: table("badge", "badges", { code: "bytes", playerId: "int", name: "text" }, ["code"], {
    indexes: ["playerId"],
  }),
  label: table("label", "labels", { name: "text", badgeId: "bytes", era: "int", code: "text" }, ["name"], {
    indexes: ["badgeId"],
  }),
  note: table("note", "notes", { playerId: "int", teamId: "int", body: "text", stars: "int" }, [], {
    indexes: ["playerId"],
  }),
  fan: table("fan", "fans", { playerId: "int", teamId: "int" }, ["playerId", "teamId"]),
  entry: table("entry", "entries", { id: "int", era: "int", code: "text", playerId: "int" }, ["id"], {
    unique: ["era", "code", "playerId"],
    indexes: ["playerId"],
  }),
  rivalry: table("rivalry", "rivalries", { playerId: "int", rivalId: "int" }, ["playerId", "rivalId"], {
    withoutRowId: true,
  }),
  roster: table("roster", "rosters", { name: "text", score: "int" }, [], { view: "select name, score from player" }),
};

function relate([childName, columns, parentName, toOne, toMany]) {
  const [child, parent] = [TABLES[childName], TABLES[parentName]];
  const leads = (index) => `${index},`.startsWith(`${columns},`);
  const indexed = [`${child.key}`, `${child.unique}`, ...(child.indexes ?? [])].some(leads);
  child.relations[toOne] = { target: parent, from: columns, to: parent.key, many: false, indexed: true };
  parent.relations[toMany] = { target: child, from: parent.key, to: columns, many: true, indexed };
  return { child, parent, columns, toOne, toMany };
}

const FOREIGN_KEYS = [
  ["player", ["teamId"], "team", "team", "playersByTeam"],
  ["player", ["clubId"], "team", "club", "playersByClub"],
  ["player", ["mentorId"], "player", "mentor", "playersByMentor"],
  ["season", ["teamId"], "team", "team", "seasons"],
  ["game", ["era", "code"], "season", "season", "games"],
  ["game", ["playerId"], "player", "player", "games"],
  ["badge", ["playerId"], "player", "player", "badges"],
  ["label", ["badgeId"], "badge", "badge", "labels"],
  ["label", ["era", "code"], "season", "season", "labels"],
  ["note", ["playerId"], "player", "player", "notes"],
  ["note", ["teamId"], "team", "team", "notes"],
  ["fan", ["playerId"], "player", "player", "fans"],
  ["fan", ["teamId"], "team", "team", "fans"],
  ["entry", ["era", "code"], "season", "season", "entries"],
  ["entry", ["playerId"], "player", "player", "entries"],
  ["rivalry", ["playerId"], "player", "player", "rivalriesByPlayer"],
  ["rivalry", ["rivalId"], "player", "rival", "rivalriesByRival"],
].map(relate);

/** Only the settings declare these, so some lead nowhere. One starts from a view, and one from a computed column. */
const REFERENCES = [
  ["roster", ["name"], "label", "label", "rosters"],
  ["player", ["seed"], "team", "seededTeam", "seededPlayers"],
].map(relate);

for (const [source, name, toLink, toTarget] of [
  ["player", "teams", "fans", "team"],
  ["team", "players", "fans", "player"],
  ["player", "seasons", "entries", "season"],
  ["season", "players", "entries", "player"],
  ["player", "playersViaRivalryByPlayer", "rivalriesByPlayer", "rival"],
  ["player", "playersViaRivalryByRival", "rivalriesByRival", "player"],
]) {
  const first = TABLES[source].relations[toLink];
  const second = first.target.relations[toTarget];
  TABLES[source].relations[name] = { target: second.target, via: [first, second], many: true, indexed: first.indexed };
}

const SIZES = {
  team: 5,
  player: 24,
  season: 6,
  game: 24,
  badge: 7,
  label: 16,
  note: 18,
  fan: 14,
  entry: 16,
  rivalry: 15,
};

for (const [seed, it] of Object.values(TABLES).entries()) {
  if (it.view) {
    it.rows = TABLES.player.rows.map(({ name, score }) => ({ name, score }));
    continue;
  }
  const cells = Object.entries(it.columns).map(([name, type]) => {
    const value = fc.constantFrom(...VALUES[type]);
    return [name, it.key.includes(name) ? value : fc.option(value, { freq: 4 })];
  });
  const drafts = fc.sample(fc.tuple(fc.record(Object.fromEntries(cells)), fc.array(fc.nat(99), { minLength: 3 })), {
    seed,
    numRuns: 200,
    unbiased: true,
  });
  it.rows = [];
  for (const [draft, choices] of drafts) {
    const row = { ...draft, ...("id" in draft && { id: it.rows.length + 1 }) };
    for (const [at, { parent, columns }] of FOREIGN_KEYS.filter((key) => key.child === it).entries()) {
      const optional = !it.key.includes(columns[0]) && choices[at] % 7 === 0;
      const other = optional ? undefined : parent.rows[choices[at] % Math.min(parent.rows.length, 6)];
      for (const [part, column] of columns.entries()) row[column] = other?.[parent.key[part]] ?? null;
    }
    const repeats = (key) => key?.length > 0 && it.rows.some((other) => key.every((name) => other[name] === row[name]));
    const taken = repeats(it.key) || repeats(it.unique);
    if (!taken && it.rows.length < SIZES[it.name]) it.rows.push(row);
  }
}
TABLES.note.rows.push({ ...TABLES.note.rows[0] });

const snake = (names) => `${names}`.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

function scriptFor(isSqlite) {
  const types = {
    ...{ int: "integer", float: "double precision", text: "text", boolean: "boolean", time: "timestamp" },
    // SQLite has no arrays. A JSON array reads the same, and takes some of their conditions.
    ...(isSqlite ? { bytes: "blob", json: "json", list: "json" } : { bytes: "bytea", json: "jsonb", list: "text[]" }),
  };
  const literal = (type, value) => {
    if (value !== null && types[type].startsWith("json")) return literal("text", JSON.stringify(value));
    if (value !== null && type === "list") return `array[${value.map((item) => literal("text", item))}]::text[]`;
    if (value === null || typeof value !== "string") return String(value);
    if (type === "time") return `'${value.replace("T", " ").replace("Z", "")}'`;
    if (type === "text") return `'${value.replaceAll("'", "''")}'`;
    const hex = Buffer.from(value, "base64").toString("hex");
    return isSqlite ? `x'${hex}'` : `'\\x${hex}'`;
  };
  const statements = Object.values(TABLES).flatMap((it) => {
    if (it.view) return `create view ${it.name} as ${it.view}`;
    const columns = Object.entries(it.columns);
    const parts = [
      ...columns.map(([name, type]) => `${snake(name)} ${types[type]}`),
      ...(it.unique ? [`unique (${snake(it.unique)})`] : []),
      ...(it.key.length > 0 ? [`primary key (${snake(it.key)})`] : []),
      ...FOREIGN_KEYS.filter((key) => key.child === it).map(
        (key) => `foreign key (${snake(key.columns)}) references ${key.parent.name}`,
      ),
    ];
    const rows = it.rows.map((row) => `(${columns.map(([name, type]) => literal(type, row[name]))})`);
    return [
      `create table ${it.name} (${parts}) ${isSqlite && it.withoutRowId ? "without rowid" : ""}`,
      ...(it.indexes ?? []).map((index, at) => `create index ${it.name}_${at} on ${it.name} (${snake(index)})`),
      `insert into ${it.name} values ${rows}`,
    ];
  });
  return statements.join(";\n");
}

export const LEAGUE = { sqlite: scriptFor(true), postgres: scriptFor(false) };

const typeOf = ({ name }) => name[0].toUpperCase() + name.slice(1);
const entities = Object.fromEntries(Object.values(TABLES).map((it) => [typeOf(it), { computed: {}, references: {} }]));

for (const it of Object.values(TABLES)) {
  for (const [name, { type, sql, of }] of Object.entries(it.computed ?? {})) {
    entities[typeOf(it)].computed[name] = { type: { int: "Int", text: "String" }[type], sql };
    it.columns[name] = type;
    for (const row of it.rows) row[name] = of(row);
  }
}
for (const { child, parent, columns, toOne, toMany } of REFERENCES)
  entities[typeOf(child)].references[toOne] = { columns, to: typeOf(parent), reverse: toMany };

/** The settings that add the computed columns and the references. */
export const SETTINGS = { entities };

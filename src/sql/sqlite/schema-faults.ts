import type { Database } from "better-sqlite3";
import { AmboError, messageOf } from "../../common/errors.js";
import type { Warn } from "../../model/catalogue.js";
import { type Entity, isWritable, type Model } from "../../model/model.js";
import { codeOf } from "./errors.js";
import { quoteName } from "./quote.js";

// A file's triggers, checks and indexes may rest on what only the program that made it has. SQLite names the thing that
// is missing, and not who wanted it, so that is looked up in the schema's text.

const ONLY_THERE = "which only the program that made the database defines. Rewrite it, or write through that program.";

/** What SQLite says, how the text that wants the missing thing reads, and what to say of that text's owner. */
const FOREIGN_FEATURES = [
  {
    message: /^(?:no such|unknown) function: (.+?)(?:\(\))?$/s,
    use: (name: string) => `\\b${name}\\W?\\s*\\(|\\s${name}\\s`,
    say: (name: string) => `calls the function ${name}(), ${ONLY_THERE}`,
  },
  {
    message: /^no such collation sequence: (.+)$/s,
    use: (name: string) => `collate\\W+${name}`,
    say: (name: string) => `uses the collation ${name}, ${ONLY_THERE}`,
  },
  {
    message: /^no such column: (".*") - should this be a string/s,
    use: (name: string) => `^CREATE (?:TRIGGER|VIEW) .*[^.]${name}`,
    say: (name: string) =>
      `has ${name} in double quotes, and there is no such column. If it is a string, put it in single quotes.`,
  },
];
const DROPPED = /^no such (column|table): (?:\w+\.)?"?(.+?)(?:" - should .*)?$|^table .+ has no (column) named (.+)$/s;

/** Why SQLite cannot compile something in the file's own schema, and what to do. Nothing for any other error. */
function foreignFeature(database: Database, message: string, table?: string): string | undefined {
  const feature = FOREIGN_FEATURES.find((it) => it.message.test(message));
  const name = feature?.message.exec(message)?.[1];
  if (!feature || !name) return undefined;
  const use = new RegExp(feature.use(name.replace(/\W/g, "\\$&")), "is");
  const users = database
    .prepare<[], { type: string; name: string; owner: string; sql: string | null }>(
      "select type, name, tbl_name as owner, sql from sqlite_schema",
    )
    .all()
    .filter(({ sql }) => use.test(sql ?? ""));
  const own = users.filter(({ owner }) => owner.toLowerCase() === table?.toLowerCase());
  const triggers = users.filter(({ type }) => type === "trigger");
  const likeliest = [own, triggers, users].find((list) => list.length > 0)?.slice(0, 3);
  return likeliest && `The ${likeliest.map((it) => `${it.type} "${it.name}"`).join(" or ")} ${feature.say(name)}`;
}

/** The error for a statement that the file's schema has made impossible. `isOwn` is false for the user's own SQL. */
export function schemaFault(database: Database, error: unknown, isOwn: boolean): AmboError | undefined {
  if (!codeOf(error).startsWith("SQLITE_ERROR")) return undefined;
  const message = messageOf(error);
  const feature = foreignFeature(database, message);
  if (feature) return new AmboError("INTERNAL", feature, { cause: error });
  const [kind, name] = DROPPED.exec(message)?.slice(1).filter(Boolean) ?? [];
  if (!kind || !isOwn) return undefined;
  const advice = "If its schema has changed, reload or restart the gateway.";
  return new AmboError("UNAVAILABLE", `The database has no ${kind} "${name}". ${advice}`, { cause: error });
}

/** Compiles each kind of write to each table, which also compiles its triggers, and warns of those that can never run. */
export function warnOfUnwritableTables(database: Database, model: Model, warn: Warn): void {
  for (const entity of model.entities.filter(isWritable)) {
    const kindsByCause = new Map<string, string[]>();
    for (const [kind, text] of Object.entries(writesTo(entity))) {
      try {
        database.prepare(text);
      } catch (error) {
        if (!codeOf(error).startsWith("SQLITE_ERROR")) throw error;
        const cause =
          foreignFeature(database, messageOf(error), entity.table.name) ?? `SQLite says: ${messageOf(error)}.`;
        kindsByCause.set(cause, [...(kindsByCause.get(cause) ?? []), kind]);
      }
    }
    for (const [cause, kinds] of kindsByCause) {
      warn(`Writes to "${entity.table.name}" will fail (${kinds.join(", ")}). ${cause}`);
    }
  }
}

function writesTo({ table, columns }: Entity): Record<string, string> {
  const name = quoteName(table.name);
  const settings = columns.filter((it) => !it.generated).map((it) => `${quoteName(it.sqlName)} = null`);
  return {
    create: `insert into ${name} default values`,
    ...(settings.length > 0 && { update: `update ${name} set ${settings}` }),
    delete: `delete from ${name} where random()`,
  };
}

import { writeFileSync } from "node:fs";
import { messageOf, SetupError } from "../common/errors.js";
import { inspect } from "./inspect.js";
import { configInFolder } from "./load-config.js";

const FILE = "ambo.config.ts";

/** Writes a config for the database. With none, one whose database and policy are left to fill in. */
export async function initCommand(database: string | undefined): Promise<void> {
  const existing = configInFolder();
  if (existing) throw new SetupError(`${existing} is already here, and is left as it is. Move it to write a new one.`);
  const types =
    database === undefined ? [] : await inspect({ database }, ({ model }) => model.entities.map(({ name }) => name));
  const location = withoutPassword(database ?? "./app.db");
  try {
    writeFileSync(FILE, configText(location, types.sort()), { flag: "wx" });
  } catch (error) {
    throw new SetupError(`${FILE} cannot be written: ${messageOf(error)}`);
  }
  if (database === undefined) {
    console.log(`Wrote ${FILE}. Name your database in it, and list the types to serve in its policy.`);
    return;
  }
  console.log(`Wrote ${FILE}, which lets everyone read ${types.length === 1 ? "1 type" : `${types.length} types`}.`);
  if (location !== database) console.log("The password was left out of it. Set PGPASSWORD when you run Ambo.");
  console.log("To serve it: npx ambo serve");
}

/** A config file is likely to be committed. */
function withoutPassword(location: string): string {
  if (!/^postgres(ql)?:\/\//i.test(location)) return location;
  return location
    .replace(/^(\w+:\/\/[^:/?]*):[^/?]*@/, "$1@")
    .replace(/([?&])password=[^&]*&?/g, "$1")
    .replace(/[?&]$/, (last) => (location.endsWith(last) ? last : ""));
}

function configText(database: string, types: readonly string[]): string {
  const rules = types.length === 0 ? ["// Note: { read: true },"] : types.map((name) => `${name}: { read: true },`);
  return `import { defineConfig } from "ambo-gateway";

// Every setting is described in node_modules/ambo-gateway/docs/configuration.md.
export default defineConfig({
  // The path of a SQLite file, from the folder where Ambo runs, or a postgres:// URL.
  database: ${JSON.stringify(database)},

  // Adds mutations. Each type then needs a write rule too.
  // writable: true,

  // Checks bearer tokens. A token's payload becomes the claims that the rules get.
  // auth: { jwt: { secret: process.env.JWT_SECRET } },

  // Whatever is not granted here is denied, so a new table needs a new line. A rule is true, false, a
  // where, or a function of the claims that returns one of those:
  //   read: (claims) => claims && { ownerId: { eq: claims.sub } },
  //   write: (claims) => claims?.role === "admin",
  policy: {
${rules.map((rule) => `    ${rule}\n`).join("")}  },
});
`;
}

// Commits once, and then dies by SIGKILL in a second commit: just before the main database's, or just after it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createGateway } from "ambo-gateway";
import Database from "better-sqlite3";
import { ledgerConfig, placesOf } from "./ledger.js";

const [when, folder, main, second] = process.argv.slice(2);
const die = () => process.kill(process.pid, "SIGKILL");
let isDoomed = false;

/** From now on, the first commit that the driver makes is the last thing that this process does. */
function dieAfterCommit() {
  const statements = Object.getPrototypeOf(new Database(":memory:").prepare("select 1"));
  for (const [prototype, name] of [
    [statements, "run"],
    [Database.prototype, "exec"],
  ]) {
    const original = prototype[name];
    prototype[name] = function (...args) {
      const result = original.apply(this, args);
      if (/^commit/i.test(this.source ?? args[0])) die();
      return result;
    };
  }
}

writeFileSync(join(folder, "user.jsonl"), "");
const afterWrite = () => isDoomed && (when === "before" ? die() : dieAfterCommit());
const gateway = await createGateway(ledgerConfig(folder, { main, second, afterWrite }));
await gateway.unitOfWork((work) => {
  for (const place of Object.values(placesOf(work)))
    place.add([
      { id: 1, text: "one" },
      { id: 2, text: "twö" },
    ]);
});
isDoomed = true;
await gateway.unitOfWork((work) => {
  for (const [name, place] of Object.entries(placesOf(work))) {
    place.add({ id: 3, text: "three" });
    if (name === "appended") continue;
    place.update(1, { text: "changed" });
    place.remove(2);
  }
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { expectPlainFailure } from "../cli/project.js";
import { afterFile } from "../support/cleanup.js";
import { runAmbo, serveAmbo } from "../support/command.js";
import { engines } from "../support/engines.js";
import { temporaryFolder } from "../support/folders.js";

const COUNTS = "{ churches { totalCount } members { totalCount } prayerRequests { totalCount } }";
const SEEDED = { churches: { totalCount: 40 }, members: { totalCount: 1200 }, prayerRequests: { totalCount: 4800 } };
const RENAME = 'mutation { updateChurch(id: 1, input: { name: "Renamed" }) { id } }';

describe.concurrent("ambo serve with no database and no config", () => {
  test("creates the example under .ambo, out of git's sight, and keeps what is written", async () => {
    const cwd = temporaryFolder();
    const first = await serveAmbo([], { cwd });
    expect(await first.data(COUNTS)).toEqual(SEEDED);
    await first.data(RENAME);
    await first.stop();
    expect(readdirSync(cwd)).toEqual([".ambo"]);
    expect(readFileSync(join(cwd, ".ambo/.gitignore"), "utf8")).toBe("*\n");

    const second = await serveAmbo([], { cwd });
    expect(await second.data("{ church(id: 1) { name } }")).toEqual({ church: { name: "Renamed" } });
  });

  test("starts afresh once the file is deleted, whatever a killed server left beside it", async () => {
    const cwd = temporaryFolder();
    const first = await serveAmbo([], { cwd });
    await first.data(RENAME);
    await first.stop("SIGKILL");
    expect(statSync(join(cwd, ".ambo/churches.db-wal")).size).toBeGreaterThan(0);
    rmSync(join(cwd, ".ambo/churches.db"));

    const second = await serveAmbo([], { cwd });
    expect((await second.data("{ church(id: 1) { name } }")).church.name).not.toBe("Renamed");
  });

  test("finishes what a first run left when it was killed while filling", async () => {
    const cwd = temporaryFolder();
    const file = join(cwd, "churches.db");
    const script = `const { setUpDatabase } = await (await import("jiti")).createJiti(process.cwd()).import("./schema/database.ts");
      await setUpDatabase(process.argv[1], { churches: 1000, members: 1e7, prayerRequests: 1 });`;
    const root = fileURLToPath(new URL("../..", import.meta.url));
    const filling = spawn(process.execPath, ["--input-type=module", "-e", script, file], { cwd: root });
    afterFile(() => filling.kill("SIGKILL"));
    // The migration has committed once the file has its tables, so a journal after that is the filling's.
    const isFilling = () => statSync(file, { throwIfNoEntry: false })?.size > 40_000 && existsSync(`${file}-journal`);
    await expect.poll(isFilling, { timeout: 60_000 }).toBe(true);
    filling.kill("SIGKILL");
    await once(filling, "close");

    const { data } = await serveAmbo([], { cwd, env: { AMBO_EXAMPLE_DATABASE: file } });
    expect(await data(COUNTS)).toEqual(SEEDED);
  });

  test("says so plainly when it cannot make its folder", async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, ".ambo"), "");
    expectPlainFailure(await runAmbo(["serve"], { cwd }), /^The example cannot be set up: .*\.ambo/);
  });
});

describe.each(engines)("AMBO_EXAMPLE_DATABASE on $name", (engine) => {
  test("is filled once by three first runs at the same time", async () => {
    const env = { AMBO_EXAMPLE_DATABASE: (await engine.create("select 1")).location };
    const gateways = await Promise.all([1, 2, 3].map(() => serveAmbo([], { env })));
    for (const { data } of gateways) expect(await data(COUNTS)).toEqual(SEEDED);
  });

  test("leaves alone a database with such tables of its own", async () => {
    const { location, query } = await engine.create(
      "create table members (name text); insert into members values ('Ada')",
    );
    const result = await runAmbo(["serve"], { env: { AMBO_EXAMPLE_DATABASE: location } });
    expectPlainFailure(result, /^The example cannot be set up: .*members.* already exists/);
    expect(await query("select * from members")).toEqual([{ name: "Ada" }]);
  });
});

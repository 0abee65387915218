import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { expect } from "vitest";
import { temporaryFolder } from "../support/folders.js";

const LIBRARY = `
  create table authors (id integer primary key, name text not null);
  create table books (id integer primary key, title text not null, author_id integer references authors);
  insert into authors values (1, 'Ada'), (2, 'Bola');
  insert into books values (1, 'Tides', 1), (2, 'Harmattan', 2), (3, 'Salt', 1);`;

export function createDatabase(path, script = LIBRARY) {
  new Database(path).exec(script).close();
}

/** A user's folder: `app.db`, which holds authors and books, and `files` by their paths. Nothing is installed in it. */
export function project(files = {}) {
  const folder = temporaryFolder();
  createDatabase(join(folder, "app.db"));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** A failure to start is one or two plain lines on standard error, and exit code 1. */
export function expectPlainFailure({ code, stdout, stderr }, cause) {
  expect(stderr).toMatch(cause);
  expect(stderr).toMatch(/^[^{\s].*\n([^{\s].*\n)?$/);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
}

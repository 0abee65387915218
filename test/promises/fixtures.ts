import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSchema, DangerousChangeType, findBreakingChanges, findDangerousChanges } from "graphql";
import { temporaryFolder } from "../support/folders.js";

const FOLDER = fileURLToPath(new URL("0.1.0", import.meta.url));

export const fixture = (name) => readFileSync(join(FOLDER, name), "utf8");

export const parseLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** The path of a copy of a file or folder. Opening the original would recover it, and spoil it. */
export function copyOfFixture(name) {
  const copy = join(temporaryFolder(), name);
  cpSync(join(FOLDER, name), copy, { recursive: true });
  return copy;
}

/** Whatever `sdl` has taken from a released schema, or changed in it. */
export function lossesFrom(name, sdl) {
  const schemas = [buildSchema(fixture(name)), buildSchema(sdl)];
  const defaults = findDangerousChanges(...schemas).filter(
    ({ type }) => type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE,
  );
  return [...findBreakingChanges(...schemas), ...defaults].map(({ description }) => description);
}

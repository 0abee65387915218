import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SignJWT } from "jose";
import { expect, test, vi } from "vitest";
import { temporaryFolder } from "../support/folders.js";
import { startGateway } from "../support/gateway.js";
import { postgres } from "../support/postgres.js";

const SECRET = "a secret of more than thirty-two characters";

test("the how-to of row-security.md gives the answers that it shows, with no warning", async () => {
  const page = readFileSync(new URL("../../docs/row-security.md", import.meta.url), "utf8");
  const blocks = (language) =>
    [...page.matchAll(new RegExp(`^\`{3}${language}\n(.*?)^\`{3}$`, "gms"))].map((it) => it[1]);
  const { location } = await postgres.create(blocks("sql").join(""));
  vi.stubEnv("DATABASE_URL", location.replace(/\/\/[^@]+/, "//authenticator:change%20me"));
  vi.stubEnv("JWT_SECRET", SECRET);
  const file = join(temporaryFolder(), "ambo.config.mjs");
  writeFileSync(file, blocks("ts")[0]);
  const { data, logs } = await startGateway((await import(file)).default);
  const token = await new SignJWT({ role: "authenticated", sub: "123e4567-e89b-12d3-a456-426614174000" })
    .setProtectedHeader({ alg: "HS256" })
    .sign(Buffer.from(SECRET));

  expect(logs.filter(({ level }) => level === "warn")).toEqual([]);
  const answers = [];
  for (const operation of blocks("graphql")) {
    answers.push(await data(operation, {}, operation.includes("Ann's") ? { authorization: `Bearer ${token}` } : {}));
  }
  expect(answers).toHaveLength(3);
  expect(answers).toEqual(blocks("json").map((text) => JSON.parse(text)));
});

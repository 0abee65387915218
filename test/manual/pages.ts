import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect } from "vitest";
import { AMBO, serveAmbo } from "../support/command.js";
import { temporaryFolder } from "../support/folders.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The code blocks of a page under docs/. One whose first line is a comment that starts with a file's name is that `file`. */
export function blocksOf(page) {
  const blocks = readFileSync(join(ROOT, "docs", page), "utf8").matchAll(/^```(\w+)\n(.*?)^```$/gms);
  return [...blocks].map(([, language, text]) => ({
    language,
    text,
    file: /^(?:\/\/|--) ([\w./-]+\.(?:ts|mjs|sql))[\n:]/.exec(text)?.[1],
  }));
}

/** A user's strict TypeScript project that holds the blocks' files, with the built package and its neighbours installed. */
export function projectOf(blocks) {
  const folder = temporaryFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/ambo-gateway"));
  for (const name of readdirSync(join(ROOT, "node_modules")).filter((it) => !it.startsWith(".")))
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  const compilerOptions = {
    strict: true,
    target: "ES2022",
    module: "NodeNext",
    experimentalDecorators: true,
    skipLibCheck: true,
    types: ["node"],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  for (const block of blocks) if (block.file) save(folder, block);
  return folder;
}

export function save(folder, { file, text }) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), text);
}

/**
 * Does what a page says, from top to bottom, in `cwd`. It saves each file, runs each shell block but those of
 * npm, and restarts the server at each `npx ambo serve`. A `json` or `text` block is what the block before it
 * prints; an answer with errors may be shortened. Returns how many of those it checked.
 */
export async function follow(blocks, cwd) {
  const state = join(temporaryFolder(), "state.sh");
  writeFileSync(state, "");
  const shell = async (text) => {
    const script = `set -ae; . "${state}"; ${text}\n{ export -p; declare -f; } > "${state}"`;
    const env = { ...process.env, no_proxy: "*" };
    return (await promisify(execFile)("bash", ["-c", script], { cwd, env })).stdout;
  };
  let server;
  let printed;
  let checked = 0;
  for (const block of blocks) {
    const { language, text, file } = block;
    if (file) {
      save(cwd, block);
    } else if (language === "json") {
      const shown = JSON.parse(text);
      if (shown.errors) expect(JSON.parse(printed)).toMatchObject(shown);
      else expect(`${printed}\n`).toBe(text);
      checked++;
    } else if (language === "text") {
      expect(printed).toBe(text);
      checked++;
    } else if (text === "npx ambo serve\n") {
      await server?.stop();
      const env = JSON.parse(await shell("node -p 'JSON.stringify(process.env)'"));
      server = await serveAmbo([], { cwd, env });
      await shell(`AMBO_URL=${server.url}`);
    } else if (language === "sh" && !text.startsWith("npm ")) {
      printed = await shell(text.replace("npx ambo", `node "${AMBO}"`).replace("http://127.0.0.1:4000", "$AMBO_URL"));
    }
  }
  return checked;
}

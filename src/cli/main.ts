#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, InvalidArgumentError } from "commander";
import { AmboError, SetupError } from "../common/errors.js";

// Each command loads its own modules, so that --help and a mistyped flag answer at once.

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const number = /^\d+$/.test(text.trim()) ? Number(text) : Number.NaN;
    if (number >= least && number <= most) return number;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
const program = new Command("ambo")
  .description("Serve a SQLite or PostgreSQL database over GraphQL and GetOption.")
  .version(version);

function command(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("[database]", "a SQLite file or a postgres:// URL; with no config either, the example")
    .option("--config <file>", "the config file (default: ambo.config.ts, .js or .mjs in this folder)");
}

program
  .command("init")
  .description("write an ambo.config.ts to start from")
  .argument("[database]", "a SQLite file or a postgres:// URL")
  .action(async (database) => (await import("./init.js")).initCommand(database));

command("serve", "serve both APIs")
  .option("--host <host>", "the address to listen on", "127.0.0.1")
  .option("--port <port>", "the port, or 0 for a free one", wholeNumber(0, 65_535), 4000)
  .option("--writable", "add mutations")
  .option("--live", "add live queries")
  .option("--watch", "reload the model whenever the database's schema changes")
  .option("--workers <count>", "how many processes share the port", wholeNumber(1, 256), 1)
  .action(async (database, options) => (await import("./serve.js")).serveCommand({ database, ...options }));

command("schema", "print the GraphQL schema")
  .option("--writable", "include the mutations")
  .option("--live", "include the live queries")
  .option("--openapi", "print the OpenAPI document of the GetOption routes instead")
  .action(async (database, options) => (await import("./schema.js")).schemaCommand({ database, ...options }));

command("translate", "print a GetOption request as GraphQL")
  .usage("[database] --resource <name> <option> [--json] [--config <file>]")
  .argument("[option]", "the option's JSON")
  .requiredOption("--resource <name>", "what follows /api/")
  .option("--json", "print { query, variables, notes }")
  .action(async (first: string | undefined, second: string | undefined, options) => {
    if (first === undefined)
      throw new SetupError(`Give the option to translate, such as '{"searchExpression":"name%a"}'.`);
    const [database, option] = second === undefined ? [undefined, first] : [first, second];
    await (await import("./translate.js")).translateCommand({ database, option, ...options });
  });

command("index", "print the SQL of the indexes that relations and searchIndex lack")
  .option("--apply", "create them")
  .action(async (database, options) => (await import("./indexes.js")).indexCommand({ database, ...options }));

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof SetupError || error instanceof AmboError ? error.message : error);
  process.exitCode = 1;
}

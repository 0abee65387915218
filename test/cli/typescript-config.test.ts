import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { serveAmbo } from "../support/command.js";
import { project } from "./project.js";

const SOURCES = {
  "tsconfig.json": '{ /* with a comment */ "compilerOptions": { "paths": { "@app/*": ["./src/*"] } } }',
  "src/schema.ts": `
    import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
    export const books = sqliteTable("books", { id: integer().primaryKey(), heading: text("title").notNull() });`,
  "src/resolvers.ts": `
    import { AmboError, Context, Needs, typeOf } from "ambo-gateway";
    import { Arg, Ctx, Field, FieldResolver, InputType, Int, ObjectType, Query, registerEnumType, Resolver, Root } from "type-graphql";
    import { books } from "@app/schema";

    enum Tone { Quiet = "quiet", Loud = "loud" }
    registerEnumType(Tone, { name: "Tone" });

    @InputType()
    class Reading {
      @Field(() => Int) bookId!: number;
      @Field(() => Tone) tone: Tone = Tone.Loud;
      @Field({ nullable: true }) ending?: string;
    }

    @ObjectType()
    class Recital {
      @Field() text!: string;
      @Field(() => Recital, { nullable: true }) encore?: Recital;
    }

    @Resolver(() => typeOf(books))
    export class BookResolver {
      constructor(private readonly mark: string = "*") {}

      @FieldResolver(() => String)
      @Needs("heading")
      marked(@Root() book: typeof books.$inferSelect): string {
        return this.mark + book.heading;
      }

      @Query(() => Recital)
      async recite(@Arg("reading") reading: Reading, @Ctx() { work }: Context): Promise<Recital> {
        const book = await work.repository(books).get(reading.bookId);
        if (!book) throw new AmboError("NOT_FOUND", "No such book.");
        return { text: (reading.tone === Tone.Loud ? book.heading.toUpperCase() : book.heading) + (reading.ending ?? "") };
      }
    }`,
};

const CONFIG = `
  import { BookResolver } from "./src/resolvers.js";
  import * as schema from "./src/schema.js";
  export default { database: "./app.db", schema, resolvers: [BookResolver] };`;

test.concurrent.each([
  ["ambo.config.ts", "module"],
  ["ambo.config.ts", "commonjs"],
  ["ambo.config.js", "module"],
  ["ambo.config.js", "commonjs"],
  ["ambo.config.mjs", "commonjs"],
])("%s in a %s project loads decorated TypeScript with no build step", async (name, type) => {
  const cwd = project({ ...SOURCES, [name]: CONFIG, "package.json": JSON.stringify({ type }) });
  mkdirSync(join(cwd, "node_modules"));
  const drizzle = fileURLToPath(new URL("../../node_modules/drizzle-orm", import.meta.url));
  symlinkSync(drizzle, join(cwd, "node_modules/drizzle-orm"), "junction");

  const { data, error } = await serveAmbo([], { cwd });
  expect(await data('{ book(id: 1) { marked } recite(reading: { bookId: 3, ending: "!" }) { text } }')).toEqual({
    book: { marked: "*Tides" },
    recite: { text: "SALT!" },
  });
  expect(await error("{ recite(reading: { bookId: 9 }) { text } }")).toEqual({
    code: "NOT_FOUND",
    message: "No such book.",
  });
});

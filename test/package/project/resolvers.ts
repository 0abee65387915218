import { type Context, Needs, typeOf } from "ambo-gateway";
import { Arg, Ctx, FieldResolver, Int, Mutation, Resolver, Root } from "type-graphql";
import type * as schema from "./schema.js";
import { books } from "./schema.js";

type Book = typeof books.$inferSelect;

@Resolver(() => typeOf(books))
export class BookResolver {
  @FieldResolver(() => String)
  @Needs("id")
  async shelfLabel(@Root() { id }: Pick<Book, "id">, @Ctx() { work }: Context<typeof schema>): Promise<string> {
    const book = await work.repository(books).get(id, { include: { author: true } });
    return `${book?.author?.name.toUpperCase()}/${book?.title}`;
  }

  @Mutation(() => typeOf(books))
  async addBook(
    @Arg("authorId", () => Int) authorId: number,
    @Arg("title") title: string,
    @Ctx() { work }: Context<typeof schema>,
  ): Promise<Book> {
    return work.repository(books).add({ authorId, title });
  }
}

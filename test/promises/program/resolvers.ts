import {
  AmboError,
  type Changes,
  type ConnectionArguments,
  type ConnectionRequest,
  type Context,
  connectionArgsOf,
  connectionOf,
  createInputOf,
  type ErrorCode,
  Needs,
  type NewRow,
  type OrderBy,
  orderByOf,
  type Row,
  repositoryOf,
  scalars,
  typeOf,
  updateInputOf,
  type Where,
  whereOf,
} from "ambo-gateway";
import { Arg, Args, Ctx, FieldResolver, Int, Mutation, Query, Resolver, Root } from "type-graphql";
import * as schema from "./schema.js";

const { authors, books } = schema;
type Shelf = Context<typeof schema>;
type Book = Row<typeof books>;

export class Library extends repositoryOf(books, schema) {
  async lend(id: number): Promise<Book> {
    const book = await this.get(id);
    const code: ErrorCode = "CONFLICT";
    if (!book?.copies) throw new AmboError(code, "No copy is left.");
    this.work.store("loans").add({ id: `${id}/${book.copies}` });
    return this.update(id, { copies: book.copies - 1 }, { expect: { copies: { eq: book.copies } } });
  }
}

@Resolver(() => typeOf(books))
export class BookResolver {
  constructor(private readonly library: Library) {}

  @FieldResolver(() => Int)
  @Needs("authorId")
  async othersByAuthor(@Root() book: Pick<Book, "authorId">): Promise<number> {
    return (await this.library.count({ where: { authorId: { eq: book.authorId } } })) - 1;
  }

  /** A later version may generate a field of this name, and must leave this one be. */
  @FieldResolver(() => [String])
  async tags(@Root() book: Book, @Ctx() { work }: Shelf): Promise<string[]> {
    const links = await work
      .repository(schema.bookTags)
      .find({ where: { bookId: { eq: book.id } }, include: { tag: true } });
    return links.map(({ tag }) => `#${tag?.label}`);
  }

  /** Likewise. */
  @Query(() => String)
  async authorByName(@Arg("name", () => String) name: string, @Ctx() { work }: Shelf): Promise<string> {
    return (await work
      .asSystem()
      .repository(authors)
      .exists({ where: { name: { eq: name } } }))
      ? "known"
      : "unknown";
  }

  @Query(() => connectionOf(books))
  available(
    @Args(() => connectionArgsOf(books)) args: ConnectionArguments<typeof books, typeof schema>,
    @Ctx() { work }: Shelf,
  ): ConnectionRequest {
    return work.repository(books).connection(args, { copies: { gt: 0 } });
  }

  @Query(() => typeOf(books), { nullable: true })
  firstBook(
    @Arg("where", () => whereOf(books)) where: Where<typeof books, typeof schema>,
    @Arg("orderBy", () => orderByOf(books)) orderBy: OrderBy<typeof books, typeof schema>,
  ): Promise<Book | null> {
    return this.library.first({ where, orderBy });
  }

  @Query(() => scalars.JSON)
  echo(
    @Arg("big", () => scalars.BigInt) big: unknown,
    @Arg("price", () => scalars.Decimal) price: unknown,
    @Arg("at", () => scalars.DateTime) at: unknown,
    @Arg("day", () => scalars.Date) day: unknown,
    @Arg("bytes", () => scalars.Bytes) bytes: unknown,
    @Arg("json", () => scalars.JSON) json: unknown,
    @Ctx() { claims, headers, requestId }: Shelf,
  ): object {
    const given = [big, price, at, day, bytes].map((value) => `${typeof value} ${value}`);
    return { given, json, sub: claims?.sub, type: headers["content-type"], hasId: requestId.length > 0 };
  }

  @Mutation(() => typeOf(books))
  lend(@Arg("id", () => Int) id: number): Promise<Book> {
    return this.library.lend(id);
  }

  @Mutation(() => typeOf(books))
  async acquire(
    @Arg("input", () => createInputOf(books)) input: NewRow<typeof books, typeof schema>,
    @Arg("thenSet", () => updateInputOf(books)) changes: Changes<typeof books, typeof schema>,
  ): Promise<Book> {
    return this.library.update(await this.library.add(input), changes);
  }
}

import { defineRelations } from "drizzle-orm";
import { customType, integer, primaryKey, snakeCase, text } from "drizzle-orm/sqlite-core";

const backwards = (text: string): string => [...text].reverse().join("");
const scrambled = customType<{ data: string; driverData: string }>({
  dataType: () => "text",
  codec: "text",
  toDriver: backwards,
  fromDriver: backwards,
});

export const authors = snakeCase.table("authors", { id: integer().primaryKey(), name: text().notNull() });

export const books = snakeCase.table("books", {
  id: integer().primaryKey(),
  title: text().notNull(),
  authorId: integer().references(() => authors.id),
});

export const tags = snakeCase.table("tags", { id: integer().primaryKey(), label: scrambled().notNull() });

export const bookTags = snakeCase.table(
  "book_tags",
  { bookId: integer().notNull(), tagId: integer().notNull() },
  (table) => [primaryKey({ columns: [table.bookId, table.tagId] })],
);

export const relations = defineRelations({ authors, books, tags, bookTags }, (r) => ({
  authors: {
    written: r.many.books(),
    salty: r.many.books({ from: r.authors.id, to: r.books.authorId, where: { title: "Salt" } }),
  },
  books: {
    author: r.one.authors({ from: r.books.authorId, to: r.authors.id }),
    topics: r.many.tags({ from: r.books.id.through(r.bookTags.bookId), to: r.tags.id.through(r.bookTags.tagId) }),
  },
  tags: { shelf: r.many.books() },
}));

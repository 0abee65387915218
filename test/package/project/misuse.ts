// Compiled and never run. If the package's types fell back to `any`, these lines would stop being errors.
import { createGateway, type UnitOfWork } from "ambo-gateway";
import type {} from "ambo-gateway/getoption";
import * as schema from "./schema.js";

export async function misuse(work: UnitOfWork<typeof schema>): Promise<void> {
  const books = work.repository(schema.books);
  // @ts-expect-error There is no such setting.
  await createGateway({ database: "./app.db", writeable: true });
  // @ts-expect-error A book needs a title.
  books.add({ authorId: 1 });
  // @ts-expect-error An author's name is text.
  await books.find({ where: { author: { name: { eq: 1 } } } });
  // @ts-expect-error The title was not selected.
  (await books.first({ select: ["id"] }))?.title;
}

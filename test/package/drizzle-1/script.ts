import { createGateway, defineConfig } from "ambo-gateway";
import * as schema from "./schema.js";

const gateway = await createGateway(
  defineConfig({
    database: "./app.db",
    schema,
    writable: true,
    policy: { Book: { read: { topics: { some: { label: { eq: "sea" } } } } } },
  }),
);
await gateway.unitOfWork(async (work) => {
  const books = work.repository(schema.books);
  books.update(1, { topics: { create: [{ label: "sea" }] } });
  const book = await books.get(1, { include: { topics: { select: ["label"] } } });
  const own = await work.drizzle((db) => db.query.tags.findFirst({ with: { shelf: true } }));
  const texts: (string | undefined)[] = [book?.topics[0]?.label, own?.label, own?.shelf[0]?.title];
  console.log(texts.join());
  // @ts-expect-error A tag has no title.
  void (() => books.find({ where: { topics: { some: { title: { eq: "" } } } } }));
});
await gateway.close();

import { startGateway } from "../support/gateway.js";

const SCRIPT = `
  create table authors (id integer primary key, name text not null, born date, mentor_id integer references authors);
  create table books (
    id integer primary key, author_id integer references authors, title text not null, page_count integer,
    price numeric(30, 2), in_print boolean not null, added_at timestamp, serial_no bigint, secret text
  );
  create table chapters (
    book_id integer not null references books, label text not null, words integer, primary key (book_id, label)
  );
  create table tags (name text not null primary key);
  create view titles as select title from books;
  insert into authors values (1, 'Achebe', '1930-11-16', null), (2, 'Adichie', '1977-09-15', 1),
    (3, 'null', null, 2), (4, 'Ọ̀ṣun O''Brien', '1960-01-01', null);
  insert into books values
    (1, 1, 'Things Fall Apart', 209, 9.5, true, '2020-01-01 10:00:00', 9007199254740993, 'a'),
    (2, 1, 'Arrow of God', 287, 12.25, false, '2020-06-01 00:00:00', 9007199254740992, 'b'),
    (3, 2, 'Half of a Yellow Sun', 433, 15.75, true, '2021-01-31 23:30:00', null, 'c'),
    (4, 2, 'C++ (50% off) && more', null, null, true, null, null, null),
    (5, null, 'Call of the Sun', 209, 3.5, false, '2019-03-03 03:03:03', 5, 'e'),
    (6, 1, 'No Longer at Ease', 194, 8.5, true, '2020-01-01 09:00:00', 6, 'f');
  insert into chapters values (1, 'one', 10), (1, 'two', 30), (1, 'a,b', 20), (3, 'one', 40);
  insert into tags values ('a,b'), ('x/y é');
`;

/** Four authors, six books and their chapters. `ids` gives the keys of the rows that an option or expression finds. */
export async function startLibrary(engine, { entities, ...config } = {}) {
  const { location } = await engine.create(SCRIPT);
  const started = await startGateway({
    database: location,
    entities: { Book: { hidden: ["secret"] }, ...entities },
    ...config,
  });
  const rows = async (resource, option) => {
    const answer = await started.api(resource, typeof option === "string" ? { searchExpression: option } : option);
    if (!answer.isSuccessful) throw new Error(answer.text);
    return answer.data;
  };
  return { ...started, location, rows, ids: async (...args) => (await rows(...args)).map((row) => row.id) };
}

export const load = (...loadedProperties) => ({ loadedPropertyOption: { loadedProperties } });
export const tree = (expression) => ({ searchOption: { expression } });

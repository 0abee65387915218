import { startGateway } from "../support/gateway.js";
import { sqlite } from "../support/sqlite.js";

export const MARKUP = `<script>window.ran = true</script><img src="x" onerror="window.ran = true">`;

/** Three authors and their books, with values that a careless page would alter. */
export async function startLibrary(config = {}) {
  const database = await sqlite.create(`
    create table authors (id integer primary key, name text not null, password text);
    create table books (
      id integer primary key, author_id integer references authors, title text not null, facts json, copies integer
    );
    insert into authors values (1, 'Chinua Achebe', 'hush'), (2, 'Flann O''Brien', 'hush'), (3, '${MARKUP}', 'hush');
    insert into books values
      (1, 1, 'Things Fall Apart', '{"ratio":0.12345678901234567890123,"atoms":123456789012345678901}', 9007199254740993),
      (2, 1, 'Arrow of God', null, 2),
      (3, 2, 'The Third Policeman', null, 3);
  `);
  return startGateway({ database: database.location, entities: { Author: { hidden: ["password"] } }, ...config });
}
